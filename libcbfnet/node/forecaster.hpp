#pragma once

#include "link/wire/announcement.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// The input that leaves the last derivative at zero.
InputRow coasting_input(const StoppingModel& stopping);

/// Works out how a robot's drift and gain will change, for its announcement.
class Forecaster {
 public:
  /// A steering input that has lasted two steps is taken to go on. One that has not is most often a
  /// correction.
  void predict_turn(const StoppingModel& stopping, const Vector& nominal, Announcement& own);

 private:
  Vector last_steering_;
};

}  // namespace cbfnet::detail
