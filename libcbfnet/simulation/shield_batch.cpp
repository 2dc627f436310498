#include <cbfnet/shield_batch.hpp>

#include "filter/soft_constraints.hpp"
#include "fleet/scenery.hpp"
#include "geometry/zone.hpp"
#include "safety/rule.hpp"
#include "safety/shield.hpp"
#include "simulation/parallel.hpp"

namespace cbfnet {
namespace detail {
namespace {

void check_for_shield(const Fleet& fleet) {
  if (!fleet.stopping_room) throw BadInput("stopping_room: the shield is nothing without it");
  for (const Barrier& barrier : fleet.barriers) {
    if (barrier.kind != Barrier::Kind::max_distance)
      throw BadInput(
          fmt::format("the shield alone cannot keep the barrier '{}': use a FleetBatch", barrier.name));
  }
  const auto form_of = [&](const Fleet::Robot& robot) {
    const Model::Traits& traits = robot.model->traits();
    return std::tuple(traits.dimension, traits.state_size, robot.model->input_size(),
                      robot.rate.value_or(fleet.rate) == fleet.rate);
  };
  for (const Fleet::Robot& robot : fleet.robots) {
    if (form_of(robot) != form_of(fleet.robots[0]) || !std::get<3>(form_of(robot))) {
      throw BadInput(fmt::format(
          "robot '{}' differs from the others in its state, input or rate: use a FleetBatch", robot.id));
    }
  }
}

/// One robot of one fleet.
class ShieldedBody {
 public:
  ShieldedBody(const FleetSettings& settings, RobotIndex self)
      : settings_(&settings),
        self_(self),
        state_(settings.drives[self].model->state_at(settings.fleet.robots[self].start, Point::Zero(), 0)) {}

  void reset() { plant_.reset(); }

  /// Finds its stopping room. Returns false for a state that is no state, and then goes by its own reckoning.
  bool begin(const Eigen::Ref<const Eigen::RowVectorXd>& state) {
    const bool is_known = (state.array().abs() <= kLargestState).all();
    if (is_known) state_ = state;
    if (!plant_) plant_.emplace(settings_->drives[self_], state_);
    if (is_known) plant_->set_state(state_);
    stopping_.begin(*settings_, self_, *plant_, 0);

    // The shield keeps the next room within sight, so robots whose sights are apart need no plane.
    const Body& body = settings_->bodies[self_];
    const Motion& motion = stopping_.motion();
    const double step_s = settings_->step_s;
    const double speed = motion.order == 1
                             ? body.agility.most
                             : effective_speed(body.agility, motion) + body.agility.most * step_s;
    const Capsule room = stopping_.room().cover();
    const Point middle = (room.from + room.to) / 2;
    const double growth = body.radius / 8 + (2 + body.agility.most / body.agility.sure) * speed * step_s;
    const bool is_plain =
        stopping_.drive().is_ideal() && !stopping_.rolls_out() && !stopping_.turns_to_stop();
    sight_ = is_plain ? Capsule{middle, middle, furthest_from(middle, room) + growth}
                      : Capsule{motion.position(), motion.position(), settings_->reach(self_, speed)};
    announced_ = {&stopping_.room(), velocity_of(motion), settings_->cruise_speed[self_], body.radius};
    return is_known;
  }

  [[nodiscard]] const Capsule& sight() const { return sight_; }

  void pair_with(const ShieldedBody& other, Situation& situation) const {
    const double tether =
        settings_->barriers_of[self_].empty() ? kUnlimited : settings_->tether_between(self_, other.self_);
    situation.pairings.push_back({other.self_, announced_, other.announced_, tether});
  }

  void add_scenery(Situation& situation) {
    const Fleet& fleet = settings_->fleet;
    situation.sight = sight_;
    for (const Zone& zone : fleet.zones) {
      if (reaches_into(zone, sight_)) situation.zones.push_back(&zone);
    }
    if (fleet.obstacles.empty() && settings_->walls.empty()) return;
    scenery_.cover(*settings_, sight_.from, sight_.radius);
    for (const std::uint32_t index : scenery_.obstacles())
      situation.obstacles.push_back(&fleet.obstacles[index]);
    situation.edges = scenery_.edges();
  }

  /// Takes the nominal command, and leaves the one to apply.
  Status filter(const Situation& situation, Vector& command) {
    thread_local SafeSet safe;
    thread_local Vector nominal;
    thread_local Vector input;
    const bool halts = !situation.may_move || !command.allFinite();
    Verdict verdict{.brakes = true};
    bool is_changed = false;
    if (!halts) {
      command = command.cwiseMax(-kLargestState).cwiseMin(kLargestState);
      make_admissible(*stopping_.drive().model, command);
      stopping_.input_for(command, nominal);
      apply_rule(situation, stopping_, safe);
      input = nominal;
      is_changed = !lets_pass(safe, stopping_, input, verdict);
      // Braking is always safe, but an input that slides along the limits gets further.
      if (is_changed) {
        slide(safe, input);
        verdict = enforce(safe, stopping_, input);
      }
    }
    if (verdict.swept) stopping_.note_applied(*verdict.swept);
    if (verdict.brakes) {
      plant_->brake(command);
    } else {
      stopping_.command_for(input, command);
    }
    plant_->command(command);
    if (!stopping_.drive().is_ideal() || halts) plant_->advance(settings_->step_s);
    return halts ? Status::braking : is_changed ? Status::filtered : Status::ok;
  }

 private:
  void slide(const SafeSet& safe, Vector& input) {
    soft_.begin(stopping_, safe, {});
    for (const SafeSet::Side& side : safe.sides) soft_.keep_side(side);
    for (const SafeSet::Leash& leash : safe.leashes) soft_.keep_tether(leash);
    for (const Separation& apart : safe.obstacles) soft_.avoid(apart);
    for (const FacingEdge& edge : safe.edges) soft_.avoid(edge.apart);
    soft_.trim(input);
  }

  const FleetSettings* settings_;
  RobotIndex self_;
  Vector state_;
  std::optional<Plant> plant_;
  StoppingModel stopping_;
  Scenery scenery_;
  SoftConstraints soft_;
  // Of this step.
  Capsule sight_;
  Situation::Announced announced_;
};

}  // namespace
}  // namespace detail

struct ShieldBatch::Parts {
  using Bodies = std::span<detail::Held<detail::ShieldedBody>>;

  [[nodiscard]] Bodies fleet(std::size_t index) {
    return std::span(bodies).subspan(index * settings->size(), settings->size());
  }

  void step(std::size_t index, const Eigen::Ref<const Rows>& states, Eigen::Ref<Rows>& inputs) {
    thread_local detail::Situation situation;
    thread_local Vector command;
    const Bodies robots = fleet(index);
    const auto row_of = [&](std::size_t robot) {
      return static_cast<Eigen::Index>(index * robots.size() + robot);
    };
    bool are_known = true;
    for (std::size_t robot = 0; robot < robots.size(); ++robot)
      are_known = robots[robot]->begin(states.row(row_of(robot))) && are_known;
    for (RobotIndex robot = 0; robot < robots.size(); ++robot) {
      detail::ShieldedBody& own = *robots[robot];
      [](auto&... lists) { (lists.clear(), ...); }(situation.pairings, situation.obstacles, situation.zones);
      situation.edges = {};
      situation.may_move = are_known;
      const bool has_tether = !settings->barriers_of[robot].empty();
      for (RobotIndex other = 0; other < robots.size(); ++other) {
        const detail::Capsule& its = robots[other]->sight();
        const double range = own.sight().radius + its.radius + settings->buffer;
        const bool is_near = (own.sight().from - its.from).squaredNorm() < range * range;
        if (other != robot &&
            (is_near || (has_tether && settings->tether_between(robot, other) < kUnlimited)))
          own.pair_with(*robots[other], situation);
      }
      own.add_scenery(situation);
      command = inputs.row(row_of(robot));
      statuses[row_of(robot)] = own.filter(situation, command);
      inputs.row(row_of(robot)) = command;
    }
  }

  detail::SettingsPtr settings;
  std::size_t threads{};
  std::vector<detail::Held<detail::ShieldedBody>> bodies{};
  std::vector<Status> statuses{};
};

ShieldBatch::ShieldBatch(const Fleet& fleet, std::size_t count, unsigned threads)
    : parts_(std::make_unique<Parts>(std::make_shared<detail::FleetSettings>(fleet))) {
  constexpr std::size_t kFewestRobotsOfAThread = 128;
  detail::check_for_shield(fleet);
  const std::size_t robots = fleet.robots.size();
  parts_->threads = detail::threads_for(count, robots, threads, kFewestRobotsOfAThread);
  for (std::size_t row = 0; row < count * robots; ++row)
    parts_->bodies.emplace_back(std::make_unique<detail::ShieldedBody>(*parts_->settings, row % robots));
  parts_->statuses.assign(count * robots, Status::braking);
}
ShieldBatch::ShieldBatch(const ShieldBatch& other) {
  const detail::Twinning twinning;
  parts_ = std::make_unique<Parts>(*other.parts_);
}
ShieldBatch::ShieldBatch(ShieldBatch&&) noexcept = default;
ShieldBatch& ShieldBatch::operator=(ShieldBatch&&) noexcept = default;
ShieldBatch::~ShieldBatch() = default;

void ShieldBatch::step(const Eigen::Ref<const Rows>& states, Eigen::Ref<Rows> inputs) {
  const Model& model = *parts_->settings->drives[0].model;
  const auto rows = std::ssize(parts_->bodies);
  if (states.rows() != rows || states.cols() != model.traits().state_size || inputs.rows() != rows ||
      inputs.cols() != model.input_size()) {
    throw BadInput(
        fmt::format("expected {0} states of {1} numbers and {0} inputs of {2}, got {3} of {4} and {5} of {6}",
                    rows, model.traits().state_size, model.input_size(), states.rows(), states.cols(),
                    inputs.rows(), inputs.cols()));
  }
  detail::for_each_index(parts_->bodies.size() / parts_->settings->size(), parts_->threads,
                         [&](std::size_t index) { parts_->step(index, states, inputs); });
}

std::span<const Status> ShieldBatch::statuses() const { return parts_->statuses; }

void ShieldBatch::reset(std::size_t fleet) {
  if (fleet >= parts_->bodies.size() / parts_->settings->size())
    throw BadInput(fmt::format("the batch has no fleet number {}", fleet));
  for (auto& body : parts_->fleet(fleet)) body->reset();
}

}  // namespace cbfnet
