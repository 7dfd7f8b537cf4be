// The packets on the worker's socket. ik_solvers/moveit/worker.py is the other end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace ik_solvers
{
constexpr int VERSION = 1;
constexpr std::size_t LARGEST_REPLY = 1 << 16;

enum class Tag : std::int32_t
{
  DESCRIBE = 1,  // Then a description as JSON. Its reply is READY or REFUSED.
  SOLVE,         // Then doubles: the pose, the seed, any reach. Its reply is ROWS or REFUSED.
  COMPILING,     // The worker has started, and its reply to DESCRIBE may take long.
  READY,         // Then the solver's name.
  ROWS,          // Then doubles: the solutions.
  REFUSED,       // Then the cause.
};

// These two are explained in ik_solvers/moveit/rounds.py.
enum class Wanted : std::int32_t
{
  NEAREST,
  ANY,
  EACH,
  ALL
};
enum class Stage : std::int32_t
{
  DONE,
  FIRST,
  TURNS,
  SEARCH
};

struct RequestHeader
{
  Tag tag;
  Wanted wanted = Wanted::ANY;
  Stage stage = Stage::FIRST;
  std::int32_t round = 0;
  std::int32_t approximate = 0;
  std::int32_t has_reach = 0;
};

struct ReplyHeader
{
  Tag tag;
  Stage next_stage;
  std::int32_t is_approximate;
  std::int32_t rows;
};

struct Reply
{
  ReplyHeader header{};
  std::string body;
};

template <typename T>
void append(std::string& packet, const T* values, std::size_t count)
{
  if (count > 0)
    packet.append(reinterpret_cast<const char*>(values), count * sizeof(T));
}
}  // namespace ik_solvers
