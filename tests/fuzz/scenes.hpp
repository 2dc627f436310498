#pragma once

#include "tests/protocol/stage.hpp"

namespace cbfnet::test {

/// Real traffic: all that robot 0 of a crowded fleet was sent, while robot 1 fell silent and was fenced.
struct Scene {
  static constexpr Step kSteps = 12;
  detail::SettingsPtr settings;
  Vector state;  ///< Of robot 0. No body moves, so the conflict lasts.
  std::vector<Stage::Addressed> messages;
};

/// Two small fleets, in the plane and in space, and one large enough for sightings and committees.
const std::vector<Scene>& scenes();

}  // namespace cbfnet::test
