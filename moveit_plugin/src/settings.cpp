#include "settings.hpp"

#include <cmath>
#include <map>
#include <stdexcept>

namespace ik_solvers
{
namespace
{
using Values = std::map<std::string, rclcpp::ParameterValue>;

// Those under the prefix, without it. A node has the launch file's even if it never declared them.
Values values_under(rclcpp::Node& node, const std::string& prefix)
{
  Values values;
  const auto take = [&](const std::string& name, const rclcpp::ParameterValue& value)
  {
    if (name.rfind(prefix + '.', 0) == 0 && value.get_type() != rclcpp::PARAMETER_NOT_SET)
      values[name.substr(prefix.size() + 1)] = value;
  };
  for (const auto& [name, value] : node.get_node_parameters_interface()->get_parameter_overrides())
    take(name, value);
  for (const std::string& name : node.list_parameters({ prefix }, 0).names)
  {
    if (rclcpp::Parameter parameter; node.get_parameter(name, parameter))
      take(name, parameter.get_parameter_value());
  }
  return values;
}

// NaN for what is no number.
double number_of(const rclcpp::ParameterValue& value)
{
  if (value.get_type() == rclcpp::PARAMETER_INTEGER)
    return static_cast<double>(value.get<std::int64_t>());
  return value.get_type() == rclcpp::PARAMETER_DOUBLE ? value.get<double>() : std::nan("");
}
}  // namespace

Settings read_settings(rclcpp::Node& node, const std::string& group)
{
  Values values = values_under(node, group);  // Humble's loader looks here first.
  values.merge(values_under(node, "robot_description_kinematics." + group));
  Settings settings;
  for (const auto& [key, value] : values)
  {
    const auto refuse = [&, &key = key, &value = value](const std::string& demand) {
      throw std::invalid_argument(key + " must be " + demand + ", not " + rclcpp::to_string(value));
    };
    if (key == "position_only_ik")
    {
      if (value.get_type() != rclcpp::PARAMETER_BOOL)
        refuse("true or false");
      settings.position_only |= value.get<bool>();
    }
    else if (key == "epsilon")
    {
      settings.tolerance = number_of(value);
      if (!(settings.tolerance > 0.0 && std::isfinite(settings.tolerance)))
        refuse("a number above zero");
    }
    else if (key == "orientation_vs_position" && number_of(value) == 0.0)
      settings.position_only = true;                  // As in KDL's plugin.
    else if (key.rfind("kinematics_solver", 0) != 0)  // Those are the loader's.
      settings.unused.push_back(key);
  }
  return settings;
}
}  // namespace ik_solvers
