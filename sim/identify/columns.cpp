#include "sim/identify/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <cbfnet/types.hpp>
#include <map>
#include <numbers>

#include "sim/identify/table.hpp"

namespace cbfnet::detail::identification {
namespace {

enum class UnitKind : std::uint8_t { none, time, length, speed, acceleration, angle, turn_rate };

struct Unit {
  UnitKind kind{};
  double to_si{};
  std::string_view names{};  ///< Each between spaces.
};

constexpr double kDegree = std::numbers::pi / 180;
// clang-format off
constexpr auto kUnits = std::to_array<Unit>({
    {UnitKind::time, 1, " s sec secs second seconds "}, {UnitKind::time, 1e-3, " ms msec millis milliseconds "},
    {UnitKind::time, 1e-6, " us µs μs usec micros microseconds "}, {UnitKind::time, 1e-9, " ns nanos "},
    {UnitKind::time, 60, " min minutes "},
    {UnitKind::length, 1, " m meter meters metre metres "}, {UnitKind::length, 1e-2, " cm "},
    {UnitKind::length, 1e-3, " mm "}, {UnitKind::length, 0.0254, " in inch inches "},
    {UnitKind::length, 0.3048, " ft feet "},
    {UnitKind::angle, 1, " rad radian radians "}, {UnitKind::angle, 1e-3, " mrad "},
    {UnitKind::angle, kDegree, " deg degree degrees ° º "},
    {UnitKind::speed, 1 / 3.6, " km/h kmh kph "}, {UnitKind::speed, 0.44704, " mph "},
    {UnitKind::turn_rate, kDegree, " dps "}, {UnitKind::turn_rate, 6 * kDegree, " rpm "}});
// clang-format on

/// Of "mm", "deg/s", "m s^-1" or "mps", in either case and with or without brackets.
std::optional<Unit> unit_named(std::string_view name) {
  std::string text = lower_case(name.substr(0, 40));
  const bool spaced = text.find_first_of(" _") != std::string::npos;
  std::erase_if(text, boost::is_any_of("()[] _*."));
  if (text == "ms" && spaced) return Unit{UnitKind::speed, 1};  // m_s
  for (std::size_t length = text.size(); length > 0; --length) {
    const auto* const unit = std::ranges::find_if(
        kUnits, [&](const Unit& known) { return is_among(known.names, text.substr(0, length)); });
    if (unit == kUnits.end()) continue;
    const std::string per = text.substr(length);
    if (per.empty()) return *unit;
    const bool per_second = is_among(" /s /sec /second s^-1 s-1 s⁻¹ pers persec ps s ", per);
    if (per_second && unit->kind == UnitKind::angle) return Unit{UnitKind::turn_rate, unit->to_si};
    if (unit->kind != UnitKind::length) continue;
    if (per_second) return Unit{UnitKind::speed, unit->to_si};
    if (is_among(" /s^2 /s2 /s² /s/s s^-2 s-2 s⁻² ps2 s2 ", per))
      return Unit{UnitKind::acceleration, unit->to_si};
  }
  return {};
}

struct Aliases {
  Quantity measured;
  std::optional<Quantity> commanded;
  UnitKind kind;
  /// Each between spaces, and with its words run together. Of two columns, the earlier name is used.
  std::string_view names;
};

// clang-format off
constexpr auto kAliases = std::to_array<Aliases>({
    {Quantity::robot, {}, UnitKind::none, " robot robotid robotname "},
    {Quantity::model, {}, UnitKind::none, " model "},
    {Quantity::time, Quantity::command_time, UnitKind::time,
     " time t timestamp stamp stampsec stampsecs elapsed elapsedtime simtime rostime unixtime epoch datetime ts"
     " sec secs seconds millis "},
    {Quantity::nanoseconds, {}, UnitKind::none, " stampnanosec stampnsec stampnsecs nanosec nsec nsecs nanoseconds "},
    {Quantity::x, {}, UnitKind::length, " x px posx xpos positionx xposition translationx "},
    {Quantity::y, {}, UnitKind::length, " y py posy ypos positiony yposition translationy "},
    {Quantity::z, {}, UnitKind::length, " z pz posz zpos positionz zposition translationz altitude height "},
    {Quantity::heading, {}, UnitKind::angle,
     " heading yaw theta psi th θ ψ yawangle headingangle orientation orientationyaw rotationyaw angle "},
    {Quantity::qx, {}, UnitKind::none, " qx orientationx quatx rotationx "},
    {Quantity::qy, {}, UnitKind::none, " qy orientationy quaty rotationy "},
    {Quantity::qz, {}, UnitKind::none, " qz orientationz quatz rotationz "},
    {Quantity::qw, {}, UnitKind::none, " qw orientationw quatw rotationw "},
    {Quantity::speed, Quantity::command_speed, UnitKind::speed,
     " speed forwardspeed v vel velocity forward forwardvelocity linear lin linvel vlin linearvel"
     " linearvelocity linearspeed vellinear "},
    {Quantity::turn_rate, Quantity::command_turn_rate, UnitKind::turn_rate,
     " turnrate yawrate omega w ω wz omegaz angularz velangularz angzvel angz angular ang angvel vang angularvel"
     " angularvelocity angularvelocityz angularspeed angularrate velangular turn headingrate thetadot vtheta vyaw"
     " gyroz "},
    {Quantity::steering, Quantity::command_steering, UnitKind::angle,
     " steering steeringangle steer steerangle delta δ "},
    {Quantity::vx, Quantity::command_vx, UnitKind::speed,
     " vx velx xvel velocityx xvelocity xdot linearx vellinearx linx linearvelocityx "},
    {Quantity::vy, Quantity::command_vy, UnitKind::speed,
     " vy vely yvel velocityy yvelocity ydot lineary vellineary liny linearvelocityy "},
    {Quantity::vz, Quantity::command_vz, UnitKind::speed,
     " vz velz zvel velocityz zvelocity zdot linearz vellinearz linz linearvelocityz "},
    // A measured acceleration is not used.
    {Quantity::command_accel, Quantity::command_accel, UnitKind::acceleration, " accel acceleration acc a "},
    {Quantity::command_ax, Quantity::command_ax, UnitKind::acceleration, " ax accelx accx accelerationx "},
    {Quantity::command_ay, Quantity::command_ay, UnitKind::acceleration, " ay accely accy accelerationy "},
    {Quantity::command_az, Quantity::command_az, UnitKind::acceleration, " az accelz accz accelerationz "},
});
// clang-format on
constexpr std::string_view kCommandWords = " cmd command commanded commands input u control ctrl ";
/// Before a position, these mean a goal.
constexpr std::string_view kSetpointWords = " setpoint sp set ref reference target des desired requested ";
constexpr std::string_view kMeasuredWords =
    " measured meas measurement actual odom odometry state est estimate estimated observed obs mocap "
    "feedback ";
constexpr std::string_view kFillerWords = " field header pose twist drive msg data transform ";
/// Topics with poses that are not the robot's.
constexpr std::string_view kForeignWords = " goal initialpose static plan poses info ";
/// Fields that mean the same under any topic, which "x" and "velocity" do not.
constexpr std::string_view kPlainFields = " speed heading yaw theta steering_angle turn_rate yaw_rate ";

bool is_role(std::string_view word) {
  return is_among(kCommandWords, word) || is_among(kSetpointWords, word) || is_among(kMeasuredWords, word);
}

/// In lower case, parted at punctuation and where camelCase rises.
std::vector<std::string> words_in(std::string_view name) {
  std::string spaced;
  unsigned char last = 0;
  for (const unsigned char byte : name) {
    if (std::isupper(byte) != 0 && std::islower(last) != 0) spaced += ' ';
    spaced += byte >= 0x80 || std::isalnum(byte) != 0 ? static_cast<char>(byte) : ' ';
    last = byte;
  }
  std::vector<std::string> words;
  boost::split(words, lower_case(spaced), boost::is_any_of(" "));
  std::erase(words, "");
  return words;
}

/// "speed (m/s)" as its name and its unit.
std::pair<std::string_view, std::string_view> name_and_unit(std::string_view heading) {
  const std::size_t opening = heading.find_last_of("([");
  if (opening == std::string_view::npos || !(heading.ends_with(')') || heading.ends_with(']')))
    return {heading, {}};
  return {trimmed_cell(heading.substr(0, opening)),
          heading.substr(opening + 1, heading.size() - opening - 2)};
}

/// What a heading says.
struct Meaning {
  const Aliases* aliases = nullptr;
  bool commanded = false, measured = false;
  bool twist = false;  ///< A field of a ROS Twist, which may be either.
  std::size_t rank{};
  std::string unit, topic;

  [[nodiscard]] Quantity quantity() const { return commanded ? *aliases->commanded : aliases->measured; }
};

/// Sets `aliases` if the words name a quantity, with perhaps a unit at their end.
void read_field(std::span<const std::string> words, Meaning& meaning) {
  constexpr std::size_t kMostUnitWords = 3;
  const bool input =
      std::ranges::any_of(words, [](const auto& word) { return is_among(kCommandWords, word); });
  for (std::size_t tail = 0; tail <= kMostUnitWords && tail < words.size(); ++tail) {
    const std::string unit = fmt::to_string(fmt::join(words.last(tail), "_"));
    if (tail > 0 && !unit_named(unit)) continue;
    std::string name;
    for (const std::string& word : words.first(words.size() - tail))
      name += is_role(word) || is_among(kFillerWords, word) ? "" : word;
    if (is_among(" ux uy uz ", name) || (input && is_among(" x y z ", name))) {
      name = {'v', name.back()};
      meaning.commanded = true;
    }
    for (const Aliases& aliases : kAliases) {
      const std::size_t place = aliases.names.find(' ' + name + ' ');
      if (place == std::string_view::npos) continue;
      if (meaning.commanded ? !aliases.commanded : is_command(aliases.measured)) return;
      meaning.aliases = &aliases;
      meaning.twist = is_among(" linearx lineary linearz angularz ", name);
      meaning.rank = place + (meaning.measured ? 0 : 1000);
      if (tail > 0) meaning.unit = unit;
      // PlotJuggler may give yaw_deg beside yaw.
      if (tail > 0 && aliases.measured == Quantity::heading) ++meaning.rank;
      return;
    }
  }
}

Meaning meaning_of(std::string_view heading) {
  constexpr std::size_t kLongestName = 200;
  if (heading.empty() || heading.size() > kLongestName || number_in_cell(heading)) return {};
  auto [name, bracketed] = name_and_unit(heading);
  // As in "speed (commanded)".
  if (is_role(lower_case(bracketed))) std::tie(name, bracketed) = std::pair(heading, "");
  Meaning meaning{.unit = std::string(bracketed)};
  const std::vector<std::string> words = words_in(name);
  // The last role counts, as a namespace may have any name. An Odometry message has twist.twist.
  const auto role = std::find_if(words.rbegin(), words.rend(), is_role);
  const bool has_role = role != words.rend();
  meaning.measured = has_role ? is_among(kMeasuredWords, *role) : std::ranges::count(words, "twist") == 2;
  meaning.commanded = has_role && !meaning.measured;

  // A path is a topic, the nesting of its message, and a field of one or two parts.
  std::vector<std::string> path;
  boost::split(path, name, boost::is_any_of("/."));
  const auto field = path.end() - std::min<std::ptrdiff_t>(2, std::ssize(path));
  if (*field == "drive" && field != path.end() - 1 && !has_role)
    meaning.commanded = true;  // AckermannDriveStamped
  read_field(words_in(fmt::to_string(fmt::join(field, path.end(), " "))), meaning);
  const bool alone = meaning.aliases == nullptr && path.size() > 1 && is_among(kPlainFields, path.back());
  if (alone) read_field(words_in(path.back()), meaning);
  const auto least = path.begin() + (name.starts_with('/') ? 2 : 0);
  auto topic_end = std::max(least, field + (alone ? 1 : 0));
  while (topic_end > least && is_among(kFillerWords, topic_end[-1])) --topic_end;
  meaning.topic = fmt::to_string(fmt::join(path.begin(), topic_end, "/"));
  for (const std::string& word : words_in(meaning.topic)) {
    if (is_among(kForeignWords, word)) meaning.aliases = nullptr;
  }
  return meaning;
}

LogColumn column_for(Quantity quantity, std::size_t index, std::string_view heading, const Meaning& meaning) {
  const UnitKind kind = std::ranges::find_if(kAliases, [&](const Aliases& aliases) {
                          return aliases.measured == quantity || aliases.commanded == quantity;
                        })->kind;
  LogColumn column{index, {}, meaning.topic, meaning.twist};
  if (kind == UnitKind::none || is_blank_cell(meaning.unit) ||
      (kind == UnitKind::time && is_among(" utc iso unix epoch ", lower_case(meaning.unit))))
    return column;
  const std::optional<Unit> unit =
      unit_named(kind == UnitKind::speed && meaning.unit == "ms" ? "m/s" : meaning.unit);
  if (!unit || unit->kind != kind) {
    throw BadInput(
        fmt::format("{0}: '{1}' is no unit that is known for {2}; give one with --column '{2}={0}[UNIT]'",
                    heading, meaning.unit, name_of(quantity)));
  }
  column.to_si = unit->to_si;
  return column;
}

/// Quantities that must come from one topic have the same first.
Quantity first_of_group(Quantity quantity) {
  using enum Quantity;
  if (quantity == nanoseconds) return time;
  if (quantity == y || quantity == z) return x;
  if (quantity >= qx && quantity <= qw) return heading;
  if (quantity >= vx && quantity <= vz) return speed;
  return quantity >= command_vx && quantity <= command_vz ? command_speed : quantity;
}

}  // namespace

NamedColumn parse_named_column(std::string_view text) {
  const std::size_t equals = text.find('=');
  const Meaning meaning = meaning_of(text.substr(0, equals));
  if (equals == std::string_view::npos || meaning.aliases == nullptr) {
    throw BadInput(fmt::format("--column: expected QUANTITY=HEADING, got '{}'; the quantities are {}", text,
                               fmt::join(kQuantityNames, ", ")));
  }
  const std::string_view heading = trimmed_cell(text.substr(equals + 1));
  const auto [name, unit] = name_and_unit(heading);
  if (!unit_named(unit)) return {meaning.quantity(), std::string(heading), ""};
  return {meaning.quantity(), std::string(name), std::string(unit)};
}

bool is_named(std::string_view heading, const NamedColumn& named) {
  const std::string wanted = lower_case(named.heading);
  return !wanted.empty() &&
         (lower_case(heading) == wanted || lower_case(name_and_unit(heading).first) == wanted);
}

bool is_known_column(std::string_view heading, const LogRequest& request) {
  return meaning_of(heading).aliases != nullptr ||
         std::ranges::any_of(request.columns,
                             [&](const NamedColumn& named) { return is_named(heading, named); });
}

bool is_row_of_units(Names cells) {
  return std::ranges::none_of(cells, [](auto cell) { return number_in_cell(cell).has_value(); }) &&
         std::ranges::count_if(cells, [](auto cell) { return unit_named(cell).has_value(); }) > 1;
}

LogColumns match_columns(Names heading, Names units, const LogRequest& request) {
  std::vector<Meaning> meanings;
  std::map<std::string, int> fields;  // Of each topic.
  for (std::size_t k = 0; k < heading.size(); ++k) {
    Meaning& meaning = meanings.emplace_back(meaning_of(heading[k]));
    if (meaning.unit.empty() && k < units.size()) meaning.unit = units[k];
    if (meaning.aliases != nullptr) ++fields[meaning.topic];
  }
  bool has_commands = std::ranges::any_of(
      meanings, [](const Meaning& one) { return one.aliases != nullptr && one.commanded; });
  LogColumns columns;
  ByQuantity<bool> settled{};
  std::map<std::string, bool> named_topics;  // And whether each is of commands.
  for (const NamedColumn& named : request.columns) {
    const auto found = std::ranges::find_if(heading, [&](auto name) { return is_named(name, named); });
    settled(named.quantity) = named.heading.empty() || found != heading.end();
    if (found == heading.end()) continue;
    Meaning& meaning = meanings[found - heading.begin()];
    if (!named.unit.empty()) meaning.unit = named.unit;
    columns(named.quantity) = column_for(named.quantity, found - heading.begin(), *found, meaning);
    if (!meaning.topic.empty()) named_topics[meaning.topic] = is_command(named.quantity);
    has_commands = has_commands || is_command(named.quantity);
    meaning.aliases = nullptr;
  }

  // The better topic has the greater merit. Of several commands, the filter's and then Nav2's last reach the
  // motors.
  using Merit = std::tuple<bool, bool, bool, bool, bool, bool, int>;
  ByQuantity<std::vector<std::tuple<Merit, int, std::size_t>>> claims;
  ByQuantity<Merit> best{};
  for (std::size_t k = 0; k < heading.size(); ++k) {
    Meaning& meaning = meanings[k];
    if (meaning.aliases == nullptr) continue;
    const std::string path = '/' + meaning.topic + '/';
    const auto named = named_topics.find(meaning.topic);
    if (meaning.twist && !meaning.measured && !meaning.commanded)
      meaning.commanded = named != named_topics.end() ? named->second : !has_commands;
    const bool plain = meaning.topic.empty();
    const Merit merit{plain,
                      named != named_topics.end(),
                      !request.robot.empty() && path.find('/' + request.robot + '/') != std::string::npos,
                      path.ends_with("/cmd_vel_safe/"),
                      path.ends_with("/cmd_vel/"),
                      meaning.measured && !plain,
                      fields[meaning.topic]};
    claims(meaning.quantity()).emplace_back(merit, -static_cast<int>(meaning.rank), k);
    Merit& of_group = best(first_of_group(meaning.quantity()));
    of_group = std::max(of_group, merit);
  }
  for (std::size_t k = 0; k < claims.size(); ++k) {
    const auto quantity = static_cast<Quantity>(k);
    if (settled[k] || claims[k].empty()) continue;
    std::ranges::sort(claims[k], std::greater());
    const auto [merit, rank, index] = claims[k][0];
    // A row's own time comes before a stamp, which may be of another clock, or zero.
    const bool is_stamp =
        quantity == Quantity::command_time && !std::get<0>(merit) && std::get<0>(best(Quantity::time));
    if (is_stamp || merit < best(first_of_group(quantity))) continue;
    if (claims[k].size() > 1) {
      const auto [next_merit, next_rank, next] = claims[k][1];
      const bool apart = meanings[index].topic != meanings[next].topic;
      if (merit == next_merit && (apart || rank == next_rank)) {
        throw BadInput(fmt::format("'{0}' and '{1}' could both be {2}; choose with --column '{2}={0}'{3}",
                                   heading[next], heading[index], name_of(quantity),
                                   apart ? ", which chooses its topic, or a namespace with --robot" : ""));
      }
    }
    columns[k] = column_for(quantity, index, heading[index], meanings[index]);
  }
  return columns;
}

}  // namespace cbfnet::detail::identification
