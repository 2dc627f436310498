#pragma once

#include <cbfnet/decision.hpp>

#include "link/view.hpp"

namespace cbfnet::detail {

/// Robots that are heard but cannot be negotiated with, since their file or version differs. One that stands
/// is an obstacle, until it is added or removed. One that may move, or cannot be placed, stops this robot.
class IncompatiblePeers {
 public:
  /// Beyond this, the one that has been silent longest is forgotten.
  static constexpr std::size_t kMost = 64;
  struct Entry {
    std::string id;
    std::string difference;  ///< A sentence.
    std::optional<TrackedBody> body{};
    double heard_s{};
    double feared_until_s = kLongAgoS;
    double answered_s = kLongAgoS;
  };

  IncompatiblePeers(const View& view, std::function<void(std::string_view)> log)
      : view_(view), log_(std::move(log)) {}

  /// Returns whether to answer it.
  bool hear(const Message& message, const Hello& hello, double arrival_s);
  /// `id` is empty if it is not known.
  void hear_other_version(std::uint32_t version, std::string_view id, double arrival_s);
  /// A removed robot runs, but refuses this robot's key, so nothing says where it is.
  void hear_refusal(std::string_view id);
  /// Starts a step: forgets those that have become peers, or were removed and are silent.
  void review();

  /// Why this robot must stop; empty if it need not.
  [[nodiscard]] std::string alarm() const;
  /// What differs in a robot that is heard at present; empty if there is none.
  [[nodiscard]] std::string_view trouble() const;
  [[nodiscard]] const std::vector<Entry>& all() const { return all_; }

 private:
  Entry& note(std::string_view id, std::string difference, double arrival_s);
  [[nodiscard]] std::string difference_from(const Message& message, const Hello& hello) const;

  Ref<const View> view_;
  std::function<void(std::string_view)> log_;
  std::vector<Entry> all_;
  std::size_t lines_logged_{};
};

}  // namespace cbfnet::detail
