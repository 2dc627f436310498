#pragma once

#include <exception>
#include <functional>

namespace cbfnet::detail {

struct Interrupted : std::exception {};

/// Lets a caller end a long computation on its own thread. While one exists, the computation asks it often
/// whether to end. Once it has said so, it must keep saying so.
class Interruption {
 public:
  explicit Interruption(std::function<bool()> requested);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  [[nodiscard]] static bool is_requested();

 private:
  std::function<bool()> requested_;
  const Interruption* outer_;
};

/// Long loops call this at least every few milliseconds.
inline void check_interruption() {
  if (Interruption::is_requested()) throw Interrupted();
}

}  // namespace cbfnet::detail
