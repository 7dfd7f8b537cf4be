#include "worker.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <system_error>
#include <utility>

namespace ik_solvers
{
namespace
{
using namespace std::chrono_literals;

// A caller that insists gives the worker this much processor time, or another thread's turn this
// long. A busy machine can take many times as long to give the worker that.
constexpr auto GRACE = 50ms;
constexpr auto LONGEST_GRACE = 500ms;
constexpr auto GLANCE = 1ms;    // How often, in that time, to see whether it is still at work.
constexpr auto RELAY = 200ms;   // How often, in a long wait, to log what it has printed.
constexpr auto RETRY = 1s;      // Between starts of a worker that never gets ready.
constexpr auto REMINDER = 10s;  // Planners call thousands of times a second.

// The host's working folder is no place to import from, and BLAS's threads would only idle.
constexpr char PROGRAM[] =
    "import os, sys; sys.path[:] = filter(None, sys.path); "
    "os.environ['OPENBLAS_NUM_THREADS'] = '1'; "
    "from ik_solvers.moveit.worker import main; main()";
constexpr char ADVICE[] =
    "\nThe worker needs a Python that can import ik_solvers: python3, or the "
    "one that IK_SOLVERS_PYTHON names.";
}  // namespace

std::vector<std::string> worker_command()
{
  const char* python = std::getenv("IK_SOLVERS_PYTHON");
  return { python && *python ? python : "python3", "-c", PROGRAM };
}

Worker::Worker(std::vector<std::string> command, Log log, Patience patience)
    : command_(std::move(command)), log_(std::move(log)), patience_(patience)
{
}

Outcome Worker::load(const Model& model, Clock::time_point deadline)
{
  const Turns::Turn turn(turns_, deadline);
  return turn ? make_ready(model, { deadline, false }) : Outcome::LATE;
}

Outcome Worker::ask(const Model& model, const std::string& request, Clock::time_point deadline,
                    bool insists, Reply& reply)
{
  const Wait wait{ deadline, insists };
  const Turns::Turn turn(turns_, insists ? std::max(deadline, Clock::now() + GRACE) : deadline);
  if (!turn)
  {
    if (insists)
      note(Level::WARNING, "a call timed out while the worker was taken up with another thread's");
    return Outcome::LATE;
  }
  Outcome outcome = make_ready(model, wait);
  if (outcome == Outcome::ANSWERED)
  {
    // Without Numba an answer can take seconds, which a caller may be willing to wait.
    const auto patience = std::min(deadline - Clock::now(), patience_.starting);
    outcome = send(request, Owed::ROWS, std::max(patience, patience_.answering));
  }
  if (outcome == Outcome::ANSWERED)
    outcome = collect(wait, reply);
  if (outcome == Outcome::LATE && owed_ == Owed::READY)
    note(Level::WARNING, "a call timed out because the worker is still starting or compiling");
  else if (outcome == Outcome::LATE && insists)
    note(Level::WARNING, "a call timed out before the worker answered");
  return outcome;
}

void Worker::note(Level level, const std::string& message)
{
  {
    const std::lock_guard lock(notes_mutex_);
    const auto now = Clock::now();
    for (auto entry = noted_.begin(); entry != noted_.end();)
      entry = entry->second + REMINDER < now ? noted_.erase(entry) : std::next(entry);
    if (!noted_.emplace(message, now).second)
      return;
  }
  log_(level, message);
}

// ANSWERED means that it has the model, and owes no reply.
Outcome Worker::make_ready(const Model& model, Wait wait)
{
  if (killed_ && killed_->has_ended())
    killed_.reset();
  Outcome outcome = process_ ? Outcome::ANSWERED : start(model);
  while (outcome != Outcome::LATE && outcome != Outcome::FAULT)
  {
    Reply unwanted;  // Any rows are for a call that has timed out.
    if (owed_ != Owed::NOTHING)
      outcome = collect(wait, unwanted);
    else if (model_ != model)
      outcome = describe(model);
    else if (refusal_.empty())
      return Outcome::ANSWERED;
    else
    {
      note(Level::ERROR, refusal_);
      return Outcome::REFUSED;
    }
  }
  return outcome;
}

Outcome Worker::start(const Model& model)
{
  if (Clock::now() >= next_start_)
  {
    try
    {
      process_ = std::make_unique<Process>(command_);
      return describe(model);
    }
    catch (const std::system_error& error)
    {
      fault_ = std::string("the worker cannot be started: ") + error.what() + ADVICE;
      next_start_ = Clock::now() + RETRY;
    }
  }
  note(Level::ERROR, fault_);
  return Outcome::FAULT;
}

Outcome Worker::describe(const Model& model)
{
  model_ = model;
  refusal_.clear();
  return send(*model, Owed::READY, patience_.starting);
}

Outcome Worker::send(const std::string& packet, Owed owed, Clock::duration patience)
{
  owed_ = owed;
  asked_at_ = Clock::now();
  hung_at_ = asked_at_ + patience;
  effort_when_asked_ = process_->effort();
  const int error = process_->send(packet);
  if (error == EPIPE || error == ECONNRESET)
    return replace(process_->ending());
  if (error)
    return replace("cannot be written to: " + std::generic_category().message(error));
  return Outcome::ANSWERED;
}

// Waits for the reply that is owed.
Outcome Worker::collect(Wait wait, Reply& reply)
{
  while (true)
  {
    std::string_view packet;
    const Process::Arrival arrival = receive(packet, wait);
    if (arrival == Process::Arrival::CLOSED)
      return replace(process_->ending());
    if (arrival == Process::Arrival::NOTHING)
      return Clock::now() < hung_at_ ? Outcome::LATE : replace("hung");
    reply.header = {};
    if (packet.size() >= sizeof(ReplyHeader))
    {
      std::memcpy(&reply.header, packet.data(), sizeof(ReplyHeader));
      reply.body = packet.substr(sizeof(ReplyHeader));
    }
    const Tag tag = reply.header.tag;
    if (tag == Tag::COMPILING && owed_ == Owed::READY)
    {
      hung_at_ = Clock::now() + patience_.compiling;
      continue;
    }
    const Owed owed = std::exchange(owed_, Owed::NOTHING);
    if (tag == Tag::ROWS && owed == Owed::ROWS)
      return Outcome::ANSWERED;
    if (tag == Tag::READY && owed == Owed::READY)
    {
      relay_output();
      if (!std::exchange(has_been_ready_, true))
        log_(Level::INFO, "ready, with the solver " + reply.body);
      return Outcome::ANSWERED;
    }
    if (tag != Tag::REFUSED)
      return replace("sent a packet that makes no sense");
    if (owed == Owed::READY)
      refusal_ = reply.body;
    note(Level::ERROR, reply.body);
    return Outcome::REFUSED;
  }
}

Process::Arrival Worker::receive(std::string_view& packet, Wait wait)
{
  const auto deadline = std::min(wait.deadline, hung_at_);
  Process::Arrival arrival;
  do
  {
    arrival = process_->receive(packet, std::min(deadline, Clock::now() + RELAY));
    if (arrival == Process::Arrival::NOTHING)
      relay_output();
  } while (arrival == Process::Arrival::NOTHING && Clock::now() < deadline);
  // Counting from the request, a worker that spins for good holds up no later call.
  const auto grace = std::min(hung_at_, asked_at_ + LONGEST_GRACE);
  bool is_working = wait.insists && has_been_ready_;
  while (arrival == Process::Arrival::NOTHING && is_working && Clock::now() < grace)
  {
    is_working = process_->is_working() && process_->effort() < effort_when_asked_ + GRACE;
    // If it is not, it may just have answered.
    arrival = process_->receive(packet, is_working ? Clock::now() + GLANCE : deadline);
  }
  return arrival;
}

// Ends the worker. One that used to work is started again now; any other, by a later call.
Outcome Worker::replace(const std::string& cause)
{
  const std::string output = process_->take_output();
  fault_ = "the worker " + cause + (output.empty() ? "" : ":\n" + output);
  process_->kill();
  killed_ = std::move(process_);
  owed_ = Owed::NOTHING;
  if (std::exchange(has_been_ready_, false))
  {
    log_(Level::ERROR, fault_ + "\nIt is started again.");
    start(Model(model_));
  }
  else
  {
    note(Level::ERROR, fault_ += ADVICE);
    next_start_ = Clock::now() + RETRY;
  }
  return Outcome::FAULT;
}

void Worker::relay_output()
{
  if (const std::string output = process_->take_output(); !output.empty())
    log_(Level::WARNING, output);
}
}  // namespace ik_solvers
