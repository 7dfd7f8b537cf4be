// Keeps one Python worker alive, and passes it one request at a time from any thread.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "process.hpp"
#include "turns.hpp"
#include "wire.hpp"

namespace ik_solvers
{
enum class Level
{
  INFO,
  WARNING,
  ERROR
};
using Log = std::function<void(Level, const std::string&)>;

// A DESCRIBE packet. The worker is told again whenever it is given another pointer.
using Model = std::shared_ptr<const std::string>;

enum class Outcome
{
  ANSWERED,
  LATE,     // The deadline came first.
  REFUSED,  // The worker cannot use the model or the request.
  FAULT,    // The worker is missing, or has died or hung.
};

// After how long a silent worker counts as hung.
struct Patience
{
  Clock::duration answering = std::chrono::seconds(2);
  Clock::duration starting = std::chrono::seconds(30);
  Clock::duration compiling = std::chrono::minutes(15);
};

// With the Python that IK_SOLVERS_PYTHON names, or else with python3.
std::vector<std::string> worker_command();

class Worker
{
public:
  Worker(std::vector<std::string> command, Log log, Patience patience = {});

  // Starts it, and waits until it is ready or the deadline has come.
  Outcome load(const Model& model, Clock::time_point deadline);

  // A caller that has had no answer yet `insists`: it waits a little past its deadline for a worker
  // that is at work, as it would for a solver's first attempt in its own thread.
  Outcome ask(const Model& model, const std::string& request, Clock::time_point deadline,
              bool insists, Reply& reply);

  // Logs the message, unless it was logged a moment ago.
  void note(Level level, const std::string& message);

private:
  enum class Owed
  {
    NOTHING,
    READY,
    ROWS
  };
  struct Wait
  {
    Clock::time_point deadline;
    bool insists;
  };

  Outcome make_ready(const Model& model, Wait wait);
  Outcome start(const Model& model);
  Outcome describe(const Model& model);
  Outcome send(const std::string& packet, Owed owed, Clock::duration patience);
  Outcome collect(Wait wait, Reply& reply);
  Process::Arrival receive(std::string_view& packet, Wait wait);
  Outcome replace(const std::string& cause);
  void relay_output();

  const std::vector<std::string> command_;
  const Log log_;
  const Patience patience_;

  std::mutex notes_mutex_;
  std::map<std::string, Clock::time_point> noted_;

  Turns turns_;  // Guards all below.
  std::unique_ptr<Process> process_;
  std::unique_ptr<Process> killed_;  // The one before, so that no call waits for it to end.
  Model model_;
  Owed owed_ = Owed::NOTHING;
  bool has_been_ready_ = false;
  Clock::time_point asked_at_, hung_at_, next_start_;
  Clock::duration effort_when_asked_{};
  std::string refusal_;  // Of the model.
  std::string fault_;    // Why there is no process.
};
}  // namespace ik_solvers
