#include <boost/test/unit_test.hpp>
#include <set>

#include "solver/hash.hpp"
#include "transport/multicaster.hpp"

namespace cbfnet::detail {
namespace {

using Path = Multicaster::Path;
constexpr double kRadioStepS = 0.1;

/// Robots that all write to each other in each step. Each has its own numbers for its peers.
struct Radios {
  explicit Radios(std::size_t count = 2) {
    for (std::size_t k = 0; k < count; ++k) robots.emplace_back(kRadioStepS);
  }

  static RobotIndex index_at(std::size_t robot, std::size_t peer) {
    return static_cast<RobotIndex>(peer + 10 * robot);
  }
  [[nodiscard]] Path path(std::size_t from, std::size_t to) const {
    return robots[from].path_to(index_at(from, to), now_s);
  }
  [[nodiscard]] std::string text(std::size_t from, std::size_t to) const {
    return std::string(padding, '.') + std::to_string(now_s) + std::to_string(from) + std::to_string(to);
  }

  void write(std::size_t from) {
    std::vector<std::string> texts(robots.size());
    std::vector<Node::Outgoing> messages;
    for (std::size_t to = 0; to < robots.size(); ++to) {
      if (to != from) messages.push_back({index_at(from, to), texts[to] = text(from, to)});
    }
    const auto by_datagram = [&](std::string_view datagram) {
      datagrams.emplace_back(datagram);
      for (std::size_t to = 0; to < robots.size(); ++to) {
        if (deaf.contains(to)) continue;
        const auto delivery = robots[to].hear_datagram(now_s, datagram);
        if (!delivery) continue;
        BOOST_TEST(delivery->from == index_at(to, from));
        BOOST_TEST(delivery->message == text(from, to));
        ++delivered;
      }
    };
    const auto by_envelope = [&](RobotIndex index, std::string_view, std::string_view note) {
      const std::size_t to = index - index_at(from, 0);
      notes.emplace_back(note);
      if (!cut_off.contains(to) && robots[to].hear_note(now_s, index_at(to, from), note)) ++delivered;
    };
    robots[from].send(now_s, messages, by_datagram, by_envelope);
  }

  /// The counts are then those of these steps.
  void run(int steps) {
    datagrams.clear();
    notes.clear();
    delivered = 0;
    for (int step = 0; step < steps; ++step) {
      now_s += kRadioStepS;
      for (std::size_t from = 0; from < robots.size(); ++from) write(from);
    }
  }

  /// A fresh datagram from robot 0, which robot 1 has not had.
  std::string intercept() {
    run(5);
    deaf = {1};
    run(1);
    deaf = {};
    return datagrams.at(0);
  }
  bool takes(std::string_view datagram) { return robots[1].hear_datagram(now_s, datagram).has_value(); }

  std::vector<Multicaster> robots;
  std::set<std::size_t> deaf, cut_off;  ///< Those that no datagram reaches, and no envelope.
  std::size_t padding = 200;
  double now_s{};
  std::vector<std::string> datagrams, notes;
  int delivered{};
};

}  // namespace

BOOST_AUTO_TEST_CASE(bundles_give_back_every_message_and_are_as_large_as_foretold) {
  RandomSource rng(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<std::string> texts(rng.below(40));
    std::vector<Node::Outgoing> messages;
    std::vector<std::string> expected;
    std::vector<std::string> read;
    BundleSize size;
    const DatagramSink sink = [&](std::string_view datagram) {
      BOOST_TEST(datagram.size() <= kMaxDatagramBytes);
      ++size.packets;
      size.bytes += datagram.size();
      BundleReader reader(datagram);
      for (BundlePart part; reader.next(part);) read.emplace_back(part.message);
      BOOST_TEST((!reader.malformed() && reader.header().session == 7 && reader.header().counter == 9));
    };
    BundleWriter writer({7, 9}, sink);
    for (std::string& text : texts) {
      text.assign(rng.below(300), 'a');
      text.append(rng.below(trial % 2 == 0 ? 50 : 1400), static_cast<char>(rng.bits()));
      messages.push_back({0, text});
      if (fits_a_datagram(text)) {
        writer.add({.message = text});
        expected.push_back(text);
      } else {
        ++size.packets;
        size.bytes += text.size();
      }
    }
    writer.flush();
    BOOST_TEST(read == expected);
    BOOST_TEST(bundle_size(messages).packets == size.packets);
    BOOST_TEST(bundle_size(messages).bytes == size.bytes);
  }
}

BOOST_AUTO_TEST_CASE(each_message_comes_once_and_soon_only_by_datagram) {
  Radios radios(10);
  radios.run(4);
  BOOST_TEST(radios.delivered == 4 * 90);
  radios.run(50);
  BOOST_TEST(radios.delivered == 50 * 90);
  BOOST_TEST(radios.notes.empty());
  BOOST_TEST(radios.datagrams.size() == 50 * 10);
  BOOST_TEST(radios.datagrams[0].size() < 2 * radios.padding);
  BOOST_TEST((radios.path(3, 7) == Path::multicast));
  for (const Multicaster& robot : radios.robots) BOOST_TEST(robot.drops().total() == 0);
}

BOOST_AUTO_TEST_CASE(a_large_fleet_calls_one_peer_at_a_time_and_in_the_end_needs_no_envelope) {
  Radios radios(20);
  radios.now_s = 1;
  radios.write(0);
  BOOST_TEST(radios.notes.size() == 1);
  radios.run(30);
  radios.run(5);
  BOOST_TEST((radios.delivered == 5 * 380 && radios.notes.empty()));

  for (std::size_t robot = 0; robot < 20; ++robot) radios.deaf.insert(robot);
  radios.cut_off = radios.deaf;
  radios.run(50);
  BOOST_TEST(radios.notes.size() <= 20 * 5);
  radios.deaf = radios.cut_off = {};
  radios.run(1);
  BOOST_TEST(radios.delivered == 380);
}

BOOST_AUTO_TEST_CASE(a_large_fleet_without_multicast_falls_back_too) {
  Radios radios(20);
  for (std::size_t robot = 0; robot < 20; ++robot) radios.deaf.insert(robot);
  radios.run(80);
  radios.run(5);
  BOOST_TEST(radios.delivered == 5 * 380);
  BOOST_TEST((radios.path(3, 7) == Path::blocked));
}

BOOST_AUTO_TEST_CASE(a_message_too_large_for_a_datagram_goes_by_envelope_and_blames_no_network) {
  Radios radios;
  radios.run(5);
  radios.padding = kMaxDatagramBytes;
  radios.run(100);
  BOOST_TEST(radios.delivered == 200);
  BOOST_TEST(radios.datagrams.empty());
  BOOST_TEST((radios.path(0, 1) != Path::blocked));
}

BOOST_AUTO_TEST_CASE(a_datagram_with_any_bit_changed_is_dropped) {
  Radios radios;
  const std::string datagram = radios.intercept();
  for (std::size_t bit = 0; bit < 8 * datagram.size(); ++bit) {
    std::string forged = datagram;
    forged[bit / 8] = static_cast<char>(forged[bit / 8] ^ (1 << bit % 8));
    BOOST_TEST(!radios.takes(forged));
  }
  BOOST_TEST(radios.robots[1].drops().forged >= 8 * radios.padding);
  BOOST_TEST(radios.takes(datagram));
}

BOOST_AUTO_TEST_CASE(a_truncated_or_oversized_datagram_is_dropped_and_counted) {
  Radios radios;
  const std::string datagram = radios.intercept();
  for (std::size_t size = 0; size < datagram.size(); ++size)
    BOOST_TEST(!radios.takes(datagram.substr(0, size)));
  BOOST_TEST(!radios.takes(datagram + std::string(kMaxDatagramBytes, '\0')));
  BOOST_TEST(radios.robots[1].drops().malformed == datagram.size() + 1);
  BOOST_TEST(radios.takes(datagram));
}

BOOST_AUTO_TEST_CASE(a_bad_note_changes_nothing_and_a_missing_one_costs_no_message) {
  Radios radios;
  const std::string datagram = radios.intercept();
  Multicaster& robot = radios.robots[1];
  const RobotIndex from = Radios::index_at(1, 0);
  BOOST_TEST(!robot.hear_note(radios.now_s, from, "short"));
  BOOST_TEST(!robot.hear_note(radios.now_s, from, std::string(Multicaster::kNoteBytes, '\0')));
  BOOST_TEST(robot.drops().malformed == 2);
  BOOST_TEST(robot.hear_note(radios.now_s, from, ""));
  BOOST_TEST(radios.takes(datagram));
}

BOOST_AUTO_TEST_CASE(a_peer_that_claims_the_session_of_another_cannot_speak_for_it_or_silence_it) {
  Radios radios;
  radios.run(1);
  const std::string note = radios.notes.at(0);
  const std::string datagram = radios.intercept();
  BOOST_TEST(radios.robots[1].hear_note(radios.now_s, 0, note));
  const auto delivery = radios.robots[1].hear_datagram(radios.now_s, datagram);
  BOOST_TEST((delivery && delivery->from == Radios::index_at(1, 0)));
}

BOOST_AUTO_TEST_CASE(a_replayed_datagram_is_dropped_and_counted) {
  Radios radios;
  const std::string older = radios.intercept();
  const std::string newer = radios.intercept();
  BOOST_TEST(radios.takes(newer));
  BOOST_TEST(!radios.takes(newer));
  BOOST_TEST(!radios.takes(older));
  BOOST_TEST(radios.robots[1].drops().replayed == 2);
}

BOOST_AUTO_TEST_CASE(a_restarted_peer_is_heard_at_once_and_no_datagram_outlives_either_robot) {
  for (const std::size_t restarted : {0, 1}) {
    Radios radios;
    const std::string old = radios.intercept();
    radios.robots[restarted] = Multicaster(kRadioStepS);
    radios.run(5);
    BOOST_TEST(radios.delivered >= 9);
    BOOST_TEST(radios.robots[0].drops().total() + radios.robots[1].drops().total() == 0);
    BOOST_TEST(!radios.takes(old));
    radios.run(5);
    BOOST_TEST((radios.delivered == 10 && radios.notes.empty()));
  }
}

BOOST_AUTO_TEST_CASE(a_late_note_of_an_earlier_life_revives_none_of_its_datagrams) {
  Radios radios;
  radios.run(1);
  const std::string late = radios.notes.at(0);
  const std::string old = radios.intercept();
  radios.robots[0] = Multicaster(kRadioStepS);
  radios.run(5);
  BOOST_TEST(radios.robots[1].hear_note(radios.now_s, Radios::index_at(1, 0), late));
  BOOST_TEST(!radios.takes(old));
  radios.run(20);
  radios.run(5);
  BOOST_TEST((radios.delivered == 10 && radios.notes.empty()));
}

BOOST_AUTO_TEST_CASE(a_forgotten_peer_has_no_ticket) {
  Radios radios;
  const std::string datagram = radios.intercept();
  radios.robots[1].forget(Radios::index_at(1, 0));
  BOOST_TEST(!radios.takes(datagram));
  BOOST_TEST(radios.robots[1].drops().forged == 1);
}

BOOST_AUTO_TEST_CASE(no_datagram_shows_its_messages_or_repeats_the_cipher_of_another) {
  Radios radios(12);
  radios.padding = 1330;  // So that a step takes several datagrams, which all begin with the same text.
  radios.run(5);
  radios.run(5);
  BOOST_TEST((radios.delivered == 5 * 132 && radios.notes.empty() && radios.datagrams.size() > 5 * 12));
  std::set<std::string> middles;
  for (const std::string& datagram : radios.datagrams) {
    BOOST_TEST(datagram.find("......") == std::string::npos);
    BOOST_TEST(middles.insert(datagram.substr(100, 16)).second);
  }
}

BOOST_AUTO_TEST_CASE(a_forgotten_peer_can_soon_read_nothing_and_the_others_lose_no_message) {
  Radios radios(3);
  radios.run(5);
  Multicaster eavesdropper = radios.robots[1];  // It has the keys that any peer had.
  radios.robots[0].forget(Radios::index_at(0, 2));
  radios.cut_off = {2};
  const auto can_read = [&] {
    return std::ranges::any_of(radios.datagrams, [&](const std::string& datagram) {
      const auto delivery = eavesdropper.hear_datagram(radios.now_s, datagram);
      return delivery && delivery->from == Radios::index_at(1, 0);
    });
  };
  radios.run(16);
  BOOST_TEST(can_read());
  radios.run(5);
  BOOST_TEST(!can_read());
  BOOST_TEST(radios.robots[1].drops().total() == 0);
  BOOST_TEST((radios.path(0, 1) == Path::multicast));
}

BOOST_AUTO_TEST_CASE(where_datagrams_stop_robots_fall_back_say_so_probe_and_recover) {
  Radios radios;
  radios.run(5);
  radios.deaf = {0, 1};
  radios.run(16);
  radios.run(20);
  BOOST_TEST(radios.delivered == 40);
  BOOST_TEST((radios.path(0, 1) == Path::trying));
  radios.run(15);
  BOOST_TEST((radios.path(0, 1) == Path::blocked && radios.path(1, 0) == Path::blocked));
  radios.run(50);
  BOOST_TEST(radios.delivered == 100);
  BOOST_TEST((radios.datagrams.size() >= 16 && radios.datagrams.size() <= 20));

  radios.deaf = {};
  radios.run(8);
  BOOST_TEST(radios.delivered == 16);
  radios.run(5);
  BOOST_TEST((radios.delivered == 10 && radios.notes.empty()));
}

BOOST_AUTO_TEST_CASE(only_the_robot_that_hears_no_datagrams_is_written_to_by_envelope) {
  Radios radios(3);
  radios.deaf = {2};
  radios.run(40);
  BOOST_TEST((radios.path(0, 2) == Path::blocked));
  BOOST_TEST((radios.path(0, 1) == Path::multicast && radios.path(2, 0) == Path::multicast));
  radios.run(10);
  BOOST_TEST(radios.delivered == 60);
  BOOST_TEST(radios.notes.size() <= 20 + 4);
}

BOOST_AUTO_TEST_CASE(an_outage_is_not_blamed_on_multicast_and_the_first_message_after_it_comes_either_way) {
  for (const bool datagrams_return : {true, false}) {
    for (const std::set<std::size_t>& victims : {std::set<std::size_t>{1}, {0, 1}}) {
      Radios radios;
      radios.run(5);
      radios.deaf = radios.cut_off = victims;
      radios.run(150);
      BOOST_TEST((radios.path(0, 1) == Path::trying));
      (datagrams_return ? radios.deaf : radios.cut_off).clear();
      radios.run(1);
      BOOST_TEST(radios.delivered == 2);
    }
  }
}

}  // namespace cbfnet::detail
