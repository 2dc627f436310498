#pragma once

#include <protozero/types.hpp>

namespace cbfnet::detail::field {

// The field numbers of wire.proto's `Message`.
enum : protozero::pbf_tag_type {  // NOLINT(performance-enum-size): the type that protozero takes.
  version = 1,
  fleet,
  sender,
  incarnation,
  sent,
  life,
  order,
  turn,
  recipient,
  flags,
  count,
  expires,
  period,
  echo,
  acked,
  clock_error,
  vote,
  announcement,
  offer,
  queries,
  relayed,
  claim,
  stop,
  roster_version,
  epochs,
  hello,
  roster,
  transfer,
  transferred,
  brief_link,
  known_life,
};

}  // namespace cbfnet::detail::field
