#pragma once

#include <protozero/types.hpp>

namespace cbfnet::detail::field {

// The field numbers of wire.proto's `Message`.
enum : protozero::pbf_tag_type {  // NOLINT(performance-enum-size): the type that protozero takes.
  version = 1,
  fleet,
  sender,
  incarnation,
  step,
  exchange,
  clock,
  asks_for,
  order,
  recipient,
  flags,
  count,
  heard_ago,
  acked_for,
  lag,
  next_in,
  description,
  members,
  constraints,
  witness,
  claims,
  queries,
  reports,
  sightings,
  last_news,
};

}  // namespace cbfnet::detail::field
