#include "process.hpp"

#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <system_error>
#include <thread>

#include "wire.hpp"

namespace ik_solvers
{
namespace
{
using namespace std::chrono_literals;

constexpr off_t LONGEST_OUTPUT = 4096;  // The end of a traceback is what names the cause.
constexpr auto REAPING = 2ms;           // A process closes its files just before it can be reaped.

// Returns 0, or an errno. Unlike fork, posix_spawn is safe in a host that has threads.
int spawn(pid_t& pid, const std::vector<std::string>& command, int input, int output)
{
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
#if __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);  // Such as DDS's sockets.
#endif

  // In a group of its own it misses the terminal's Ctrl-C, and serves while the host shuts down.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::vector<char*> words;
  for (const std::string& word : command)
    words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  const int error = posix_spawnp(&pid, words[0], &files, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}
}  // namespace

Process::File::~File()
{
  if (descriptor >= 0)
    close(descriptor);
}

Process::Process(const std::vector<std::string>& command) : buffer_(LARGEST_REPLY)
{
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
    throw std::system_error(errno, std::generic_category(), "no socket");
  File theirs;
  socket_.descriptor = ends[0];
  theirs.descriptor = ends[1];
  // A file, because a pipe that nobody reads would fill up and stop the child.
  output_.descriptor = memfd_create("ik_solvers", MFD_CLOEXEC);
  if (output_.descriptor < 0)
    throw std::system_error(errno, std::generic_category(), "no file for its output");
  if (const int error = spawn(pid_, command, theirs.descriptor, output_.descriptor))
    throw std::system_error(error, std::generic_category(), command[0]);
}

Process::~Process()
{
  kill();
  while (ending_.empty() && waitpid(pid_, nullptr, 0) < 0 && errno == EINTR)
    continue;
}

int Process::send(std::string_view packet)
{
  const int flags = MSG_DONTWAIT | MSG_NOSIGNAL;
  return ::send(socket_.descriptor, packet.data(), packet.size(), flags) < 0 ? errno : 0;
}

Process::Arrival Process::receive(std::string_view& packet, Clock::time_point deadline)
{
  while (true)
  {
    const std::chrono::nanoseconds left = std::max(deadline - Clock::now(), Clock::duration(0));
    const timespec wait{ static_cast<time_t>(left / 1s), static_cast<long>((left % 1s).count()) };
    pollfd watch{ socket_.descriptor, POLLIN, 0 };
    if (ppoll(&watch, 1, &wait, nullptr) == 0)
      return Arrival::NOTHING;
    const ssize_t size = recv(socket_.descriptor, buffer_.data(), buffer_.size(), MSG_DONTWAIT);
    if (size > 0)
    {
      packet = { buffer_.data(), static_cast<std::size_t>(size) };
      return Arrival::PACKET;
    }
    if (size == 0 || (errno != EAGAIN && errno != EINTR))
      return Arrival::CLOSED;
    if (left == 0s)
      return Arrival::NOTHING;
  }
}

std::string Process::take_output()
{
  struct stat file = {};
  if (fstat(output_.descriptor, &file) != 0 || file.st_size <= output_taken_)
    return "";
  const off_t start = std::max(output_taken_, file.st_size - LONGEST_OUTPUT);
  std::string text(file.st_size - start, '\0');
  text.resize(std::max<ssize_t>(pread(output_.descriptor, text.data(), text.size(), start), 0));
  output_taken_ = file.st_size;
  return text.erase(text.find_last_not_of('\n') + 1);
}

bool Process::is_working() const
{
  std::string line;
  std::getline(std::ifstream("/proc/" + std::to_string(pid_) + "/stat"), line);
  const std::size_t name_end = line.rfind(") ");
  const char state = name_end == std::string::npos ? 'X' : line[name_end + 2];
  return state == 'R' || state == 'D';
}

Clock::duration Process::effort() const
{
  clockid_t clock;
  timespec used{};
  if (clock_getcpuclockid(pid_, &clock) == 0)
    clock_gettime(clock, &used);
  return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
}

std::string Process::ending()
{
  const auto deadline = Clock::now() + REAPING;
  while (!has_ended() && Clock::now() < deadline)
    std::this_thread::sleep_for(REAPING / 20);
  return ending_.empty() ? "ended" : ending_;
}

void Process::kill()
{
  if (!has_ended())  // Once it is reaped, its number may be another's.
    ::kill(-pid_, SIGKILL);
}

bool Process::has_ended()
{
  int status = 0;
  const pid_t reaped = ending_.empty() ? waitpid(pid_, &status, WNOHANG) : 0;
  if (reaped < 0)
    ending_ = "ended";  // The host reaps its children itself.
  else if (reaped > 0 && WIFSIGNALED(status))
    ending_ = "was ended by signal " + std::to_string(WTERMSIG(status));
  else if (reaped > 0)
    ending_ = "exited with code " + std::to_string(WEXITSTATUS(status));
  return !ending_.empty();
}
}  // namespace ik_solvers
