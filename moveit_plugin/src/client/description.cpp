#include "description.hpp"

#include <cmath>
#include <iomanip>
#include <limits>
#include <locale>
#include <sstream>

#include "wire.hpp"

namespace ik_solvers
{
namespace
{
// Writes the JSON that Python reads, which has words for infinity and NaN.
class Json
{
public:
  Json()
  {
    out_.imbue(std::locale::classic());
    out_.precision(std::numeric_limits<double>::max_digits10);
  }

  std::string text() const { return out_.str(); }

  void write(const Description& description)
  {
    field('{', "version", static_cast<double>(VERSION));
    field(',', "group", description.group);
    field(',', "base", description.base);
    field(',', "tip", description.tip);
    field(',', "joints", description.joints);
    field(',', "variables", description.variables);
    field(',', "position_only", description.position_only);
    field(',', "tolerance", description.tolerance);
    out_ << '}';
  }

private:
  void write(const Joint& joint)
  {
    field('{', "name", joint.name);
    field(',', "parent", joint.parent);
    field(',', "child", joint.child);
    field(',', "origin", joint.origin);
    field(',', "kind", std::string(joint.slides ? "prismatic" : "revolute"));
    field(',', "axis", joint.axis);
    field(',', "lower", joint.lower);
    field(',', "upper", joint.upper);
    field(',', "leader", joint.leader);
    field(',', "multiplier", joint.multiplier);
    field(',', "offset", joint.offset);
    out_ << '}';
  }

  void write(bool flag) { out_ << (flag ? "true" : "false"); }

  void write(double number)
  {
    if (std::isfinite(number))
      out_ << number;
    else
      out_ << (std::isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity");
  }

  void write(const std::string& text)
  {
    out_ << '"';
    for (const unsigned char letter : text)
    {
      if (letter < ' ' || letter == '"' || letter == '\\')
        out_ << "\\u" << std::hex << std::setw(4) << std::setfill('0') << +letter << std::dec;
      else
        out_ << letter;
    }
    out_ << '"';
  }

  template <typename List>
  void write(const List& list)
  {
    const char* separator = "";
    out_ << '[';
    for (const auto& item : list)
    {
      out_ << separator;
      write(item);
      separator = ",";
    }
    out_ << ']';
  }

  template <typename Value>
  void field(char before, const char* key, const Value& value)
  {
    out_ << before << '"' << key << "\":";
    write(value);
  }

  std::ostringstream out_;
};
}  // namespace

std::string packet_of(const Description& description)
{
  const RequestHeader header{ Tag::DESCRIBE };
  std::string packet;
  append(packet, &header, 1);
  Json json;
  json.write(description);
  return packet + json.text();
}
}  // namespace ik_solvers
