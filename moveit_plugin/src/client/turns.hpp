// A lock with a deadline that threads get in the order in which they asked. With a mutex, a long
// search would take it again after each round, and the others would time out.
#pragma once

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace ik_solvers
{
class Turns
{
public:
  // True if it was got in time. It lasts until it is destroyed.
  class Turn
  {
  public:
    Turn(Turns& turns, std::chrono::steady_clock::time_point deadline) : turns_(turns)
    {
      std::unique_lock lock(turns_.mutex_);
      turns_.queue_.push_back(this);
      is_held_ = called_.wait_until(lock, deadline, [&] { return turns_.queue_.front() == this; });
    }

    ~Turn()
    {
      const std::lock_guard lock(turns_.mutex_);
      auto& queue = turns_.queue_;
      queue.erase(std::find(queue.begin(), queue.end(), this));
      if (!queue.empty())
        queue.front()->called_.notify_one();
    }

    explicit operator bool() const { return is_held_; }

  private:
    Turns& turns_;
    std::condition_variable called_;
    bool is_held_;
  };

private:
  std::mutex mutex_;
  std::deque<Turn*> queue_;
};
}  // namespace ik_solvers
