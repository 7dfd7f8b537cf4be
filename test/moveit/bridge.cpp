// The plugin's client with a C interface, for test_client.py.
#include <locale>
#include <utility>

#include "search.hpp"

using namespace ik_solvers;

namespace
{
struct Host
{
  Description description;
  Model model;
  std::unique_ptr<Worker> worker;
};

struct DecimalComma : std::numpunct<char>
{
  char do_decimal_point() const override { return ','; }
};

Clock::duration duration_of(double seconds)
{
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}
}  // namespace

extern "C"
{
  Host* open_host(void (*log)(int, const char*), double answering, double starting)
  {
    const Log relay = [log](Level level, const std::string& text)
    { log(int(level), text.c_str()); };
    const Patience patience{ duration_of(answering), duration_of(starting) };
    return new Host{ {}, {}, std::make_unique<Worker>(worker_command(), relay, patience) };
  }

  void close_host(Host* host)
  {
    delete host;
  }

  // `names` are its own, its links' and its leader's; `numbers` are the origin, and then the rest.
  void add_joint(Host* host, const char** names, const double* numbers, bool slides,
                 bool is_variable)
  {
    const double* x = numbers + 16;
    Joint joint{ names[0], names[1], names[2], {},   slides, { x[0], x[1], x[2] },
                 x[3],     x[4],     names[3], x[5], x[6] };
    std::copy(numbers, x, joint.origin.begin());
    host->description.joints.push_back(joint);
    if (is_variable)
      host->description.variables.push_back(joint.name);
  }

  // Takes the joints that were added. It writes them in a locale such as RViz may have.
  int load(Host* host, const char* base, const char* tip, double seconds)
  {
    Description description = std::exchange(host->description, {});
    description.base = base;
    description.tip = tip;
    const std::locale before = std::locale::global(std::locale(std::locale(), new DecimalComma));
    host->model = std::make_shared<const std::string>(packet_of(description));
    std::locale::global(before);
    return int(host->worker->load(host->model, Clock::now() + duration_of(seconds)));
  }

  int solve(Host* host, const double* pose, const double* seed, const double* reach, int size,
            double timeout, bool (*accept)(const double*), double (*cost)(const double*))
  {
    Query query;
    std::copy(pose, pose + 16, query.pose.begin());
    query.seed.assign(seed, seed + size);
    query.reach.assign(reach, reach ? reach + size : reach);
    query.wanted = Wanted::EACH;
    query.timeout = timeout;
    query.accept = [accept](const Joints& joints, bool) { return accept(joints.data()); };
    if (cost)
      query.cost = [cost](const Joints& joints) { return cost(joints.data()); };
    return int(search(*host->worker, host->model, query));
  }
}
