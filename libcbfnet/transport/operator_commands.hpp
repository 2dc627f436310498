#pragma once

#include "transport/operator_line.hpp"

// What `cbfnet status`, `stop` and `resume` do. Each returns when every robot has confirmed, or after
// `wait_s`, with an entry for each robot.
namespace cbfnet::detail {

struct Confirmation {
  std::string id;
  std::string status;   ///< The robot's last answer, a JSON object; empty if none came.
  std::string trouble;  ///< Why it has not confirmed; empty if it has.
  bool excused{};       ///< It has not answered, and need not.
  bool off{};           ///< It has not answered, and the others say that it was removed or placed.
};

/// Takes a robot's answer. Returns why that is no confirmation, or nothing if it is one.
using Judge = std::function<std::string(RobotIndex, const std::string& status)>;
/// Asks until the judge, if there is one, is content. It waits only briefly for the `excused`.
std::vector<Confirmation> confirm(OperatorLine& line, const Fleet& fleet, double wait_s,
                                  std::string_view request, const Judge& judge,
                                  const std::vector<std::string>& excused = {});

std::vector<Confirmation> ask_status(OperatorLine& line, const Fleet& fleet, double wait_s);
std::vector<Confirmation> stop_fleet(OperatorLine& line, const Fleet& fleet, double wait_s);
/// Lifts the stops that robots held when it began, and none that is given while it waits.
std::vector<Confirmation> resume_fleet(OperatorLine& line, const Fleet& fleet, double wait_s);

/// Takes in the robots that were added to the running fleet, and that the file lacks. Returns whether there
/// were any.
bool take_in_added(Fleet& fleet, const std::vector<Confirmation>& answers);
/// Asks every robot for its status, and takes in those that were added.
std::vector<Confirmation> call_roll(Fleet& fleet, const std::filesystem::path& key_file, double wait_s);
/// Stops or resumes the fleet, with any robots that were added.
std::vector<Confirmation> give_order(Fleet fleet, const std::filesystem::path& key_file, bool stop,
                                     double wait_s);
/// Ends the measurement alarms of these robots, and leaves any stop in force. It has an entry for each of
/// them. Throws BadInput, before any is told, for an unknown id.
std::vector<Confirmation> end_alarms(Fleet fleet, const std::filesystem::path& key_file,
                                     const std::vector<std::string>& ids, double wait_s);

}  // namespace cbfnet::detail
