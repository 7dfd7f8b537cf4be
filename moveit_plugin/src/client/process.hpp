// A child process whose standard input is a socket for packets, in both directions. Linux only.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

namespace ik_solvers
{
using Clock = std::chrono::steady_clock;

class Process
{
public:
  enum class Arrival
  {
    PACKET,
    NOTHING,
    CLOSED
  };

  // Throws std::system_error if the command cannot be run.
  explicit Process(const std::vector<std::string>& command);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Never waits, and never raises SIGPIPE. Returns 0, or an errno.
  int send(std::string_view packet);

  // `packet` holds until the next call.
  Arrival receive(std::string_view& packet, Clock::time_point deadline);

  // What it has printed since the last call.
  std::string take_output();

  // Whether it is computing or waits for a processor or a page; not asleep, stopped or gone.
  bool is_working() const;

  // The processor time that it has had; zero if it is gone.
  Clock::duration effort() const;

  // Such as "exited with code 1", for one that has closed its socket.
  std::string ending();

  // Does not wait for the end.
  void kill();
  bool has_ended();

private:
  class File
  {
  public:
    File() = default;
    ~File();
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    int descriptor = -1;
  };

  File socket_, output_;
  off_t output_taken_ = 0;
  pid_t pid_ = 0;
  std::string ending_;  // Empty until it has been reaped.
  std::vector<char> buffer_;
};
}  // namespace ik_solvers
