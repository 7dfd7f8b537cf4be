#include "search.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace ik_solvers
{
namespace
{
constexpr double LONGEST_TIMEOUT = 1e6;   // Seconds; the clock could not count to infinity.
constexpr double SAME = 1e-4;             // Radians or metres: two descents to one solution.
constexpr std::size_t REMEMBERED = 1024;  // A continuum gives new solutions without end.

struct Candidate
{
  Joints joints;
  bool is_approximate;
  double cost;
};

bool is_same(const Joints& one, const Joints& other)
{
  return std::equal(one.begin(), one.end(), other.begin(),
                    [](double a, double b) { return std::abs(a - b) < SAME; });
}

class Search
{
public:
  Search(Worker& worker, const Model& model, const Query& query)
      : worker_(worker), model_(model), query_(query)
  {
    const auto now = Clock::now();
    const auto timeout = std::chrono::duration_cast<Clock::duration>(
        std::chrono::duration<double>(std::min(query.timeout, LONGEST_TIMEOUT)));
    deadline_ = now + timeout;
    gathered_at_ = query.cost ? now + timeout / 2 : now;
    header_.wanted = query.wanted;
    header_.approximate = query.approximate;
    header_.has_reach = !query.reach.empty();
  }

  Result run()
  {
    while (true)
    {
      // To choose by cost takes a choice. Other turns are left out of it: they cost the same but
      // for rounding, which must not send a joint the long way round.
      Outcome outcome = fetch();
      while (outcome == Outcome::ANSWERED && header_.stage == Stage::SEARCH &&
             Clock::now() < gathered_at_)
      {
        outcome = fetch();
      }
      if (offer())
        return Result::ACCEPTED;
      if (outcome != Outcome::ANSWERED)
        return outcome == Outcome::LATE ? Result::TIMED_OUT : Result::FAILED;
      if (header_.stage == Stage::DONE && waiting_.empty())
        return Result::EXHAUSTED;
      if (Clock::now() >= deadline_)
        return Result::TIMED_OUT;
    }
  }

private:
  // Adds the next round's new solutions to those that wait.
  Outcome fetch()
  {
    std::string request;
    append(request, &header_, 1);
    append(request, query_.pose.data(), query_.pose.size());
    append(request, query_.seed.data(), query_.seed.size());
    append(request, query_.reach.data(), query_.reach.size());
    Reply reply;
    const Outcome outcome = worker_.ask(model_, request, deadline_, header_.round == 0, reply);
    if (outcome != Outcome::ANSWERED)
      return outcome;
    const std::size_t row_size = query_.seed.size() * sizeof(double);
    if (reply.body.size() != reply.header.rows * row_size)
    {
      worker_.note(Level::ERROR, "the worker's solutions are not of the seed's size");
      return Outcome::FAULT;
    }
    for (std::size_t start = 0; start < reply.body.size(); start += row_size)
    {
      Joints joints(query_.seed.size());
      std::memcpy(joints.data(), reply.body.data() + start, row_size);
      add(std::move(joints), reply.header.is_approximate);
    }
    header_.stage = query_.one_round ? Stage::DONE : reply.header.next_stage;
    ++header_.round;
    return outcome;
  }

  void add(Joints joints, bool is_approximate)
  {
    // The first round's are distinct, however close.
    const auto matches = [&](const Joints& known) { return is_same(known, joints); };
    if (header_.round > 0 && std::any_of(known_.begin(), known_.end(), matches))
      return;
    if (known_.size() < REMEMBERED)
      known_.push_back(joints);
    const double cost = query_.cost ? query_.cost(joints) : 0.0;
    const double worst = std::numeric_limits<double>::infinity();
    waiting_.push_back({ std::move(joints), is_approximate, std::isnan(cost) ? worst : cost });
  }

  // Offers at least one, and the others while there is time. Any that are left keep waiting.
  bool offer()
  {
    if (query_.cost)
    {
      std::stable_sort(
          waiting_.begin(), waiting_.end(),
          [](const auto& a, const auto& b)
          { return std::pair(a.is_approximate, a.cost) < std::pair(b.is_approximate, b.cost); });
    }
    for (const Candidate& candidate : waiting_)
    {
      if (&candidate != waiting_.data() && !query_.one_round && Clock::now() >= deadline_)
        return false;
      if (query_.accept(candidate.joints, candidate.is_approximate))
        return true;
    }
    waiting_.clear();
    return false;
  }

  Worker& worker_;
  const Model& model_;
  const Query& query_;
  Clock::time_point deadline_, gathered_at_;
  RequestHeader header_{ Tag::SOLVE };
  std::vector<Candidate> waiting_;
  std::vector<Joints> known_;
};
}  // namespace

Result search(Worker& worker, const Model& model, const Query& query)
{
  return Search(worker, model, query).run();
}
}  // namespace ik_solvers
