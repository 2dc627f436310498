#include <boost/test/unit_test.hpp>
#include <set>

#include "solver/hash.hpp"
#include "transport/dial_pacer.hpp"
#include "transport/multicaster.hpp"

namespace cbfnet::detail {
namespace {

using Path = Multicaster::Path;
constexpr double kRadioStepS = 0.1;

/// Robots that all write to each other in each step. Each has its own numbers for its peers.
struct Radios {
  explicit Radios(std::size_t count = 2, bool with_keys = true) : secrets(count), has_keys(with_keys) {
    std::ranges::generate(secrets, new_secret_key);
    for (std::size_t k = 0; k < count; ++k) robots.push_back(started(k));
  }

  [[nodiscard]] RobotIndex index_at(std::size_t robot, std::size_t peer) const {
    return static_cast<RobotIndex>((peer + robot) % secrets.size());
  }
  [[nodiscard]] std::vector<std::string> addresses_at(std::size_t robot) const {
    std::vector<std::string> addresses(secrets.size());
    for (std::size_t k = 0; k < secrets.size(); ++k)
      addresses[index_at(robot, k)] = "robot-" + std::to_string(k);
    return addresses;
  }
  [[nodiscard]] Keyring keys_at(std::size_t robot) const {
    Keyring keys{secrets[robot], secrets};
    for (std::size_t k = 0; k < secrets.size(); ++k)
      keys.robots[index_at(robot, k)] = public_key_of(secrets[k]);
    return keys;
  }
  [[nodiscard]] Multicaster started(std::size_t robot) const {
    return {index_at(robot, robot), kRadioStepS, addresses_at(robot),
            has_keys ? std::optional(keys_at(robot)) : std::nullopt};
  }
  /// That robot learns that the other has been removed.
  void withdraw_key(std::size_t robot, std::size_t removed) {
    Keyring keys = keys_at(robot);
    keys.robots[index_at(robot, removed)] = {};
    robots[robot].set_peers(addresses_at(robot), keys);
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
      const std::size_t to = (index + robots.size() - from) % robots.size();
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

  std::vector<CurveKey> secrets;
  bool has_keys;
  std::vector<Multicaster> robots;
  std::set<std::size_t> deaf, cut_off;  ///< Those that no datagram reaches, and no envelope.
  std::size_t padding = 200;
  double now_s{};
  std::vector<std::string> datagrams, notes;
  int delivered{};
};

}  // namespace

BOOST_AUTO_TEST_CASE(datagrams_give_each_message_to_its_recipient_and_are_as_large_as_foretold) {
  RandomSource rng(1);
  const SecretBytes secret{1};
  const SecretBytes key{2};
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<std::string> texts(rng.below(40));
    std::vector<Node::Outgoing> messages;
    std::vector<BundlePart> parts;
    std::vector<Addressee> addressees;
    BundleSize size;
    for (std::string& text : texts) {
      text.assign(rng.below(300), 'a');
      text.append(rng.below(trial % 2 == 0 ? 50 : 9000), static_cast<char>(rng.bits()));
      messages.push_back({0, text});
      if (fits_a_datagram(text)) {
        parts.push_back({text, static_cast<std::uint8_t>(rng.below(4))});
        addressees.push_back({&secret, rng.bits()});
      } else {
        ++size.packets;
        size.bytes += text.size();
      }
    }
    for (std::size_t next = 0; next < parts.size(); ++size.packets) {
      std::string datagram;
      std::string bundle;
      std::string read;
      const std::size_t count = seal({.session = 7}, key, std::span(parts).subspan(next),
                                     std::span(addressees).subspan(next), datagram);
      BOOST_TEST(datagram.size() <= (count == 1 ? kMaxDatagramBytes : kFrameBytes));
      size.bytes += datagram.size();
      const Sealed sealed = Sealed::read(datagram).value();
      BOOST_TEST((!sealed.open(secret, bundle) && sealed.open(key, bundle) && !sealed.find({&secret, 1})));
      for (const std::size_t end = next + count; next < end; ++next) {
        BOOST_TEST(
            (read_bundle(bundle, sealed.find(addressees[next]).value().place, read) == parts[next].flags));
        BOOST_TEST(read == parts[next].message);
      }
    }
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

BOOST_AUTO_TEST_CASE(a_large_fleet_starts_with_no_envelope_and_in_an_outage_calls_one_peer_at_a_time) {
  for (const bool with_keys : {false, true}) {
    Radios starting(20, with_keys);
    starting.run(3);
    BOOST_TEST((starting.delivered >= 2 * 380 && starting.notes.empty()));
  }
  Radios radios(20);
  radios.run(5);
  for (std::size_t robot = 0; robot < 20; ++robot) radios.deaf.insert(robot);
  radios.cut_off = radios.deaf;
  radios.run(50);
  BOOST_TEST((!radios.notes.empty() && radios.notes.size() <= 20 * 3));
  radios.deaf = radios.cut_off = {};
  radios.run(1);
  BOOST_TEST(radios.delivered == 380);
}

BOOST_AUTO_TEST_CASE(a_large_fleet_without_multicast_falls_back_too) {
  Radios radios(20);
  for (std::size_t robot = 0; robot < 20; ++robot) radios.deaf.insert(robot);
  radios.run(100);
  radios.run(5);
  BOOST_TEST(radios.delivered == 5 * 380);
  BOOST_TEST((radios.path(3, 7) == Path::blocked));
}

BOOST_AUTO_TEST_CASE(a_large_fleet_falls_back_for_a_robot_that_is_heard_but_hears_no_datagrams) {
  Radios radios(20);
  radios.deaf = {7};
  radios.run(120);
  radios.run(30);
  BOOST_TEST(radios.delivered == 30 * 380);
  BOOST_TEST((radios.path(3, 7) == Path::blocked && radios.path(7, 3) == Path::multicast));
}

BOOST_AUTO_TEST_CASE(robots_that_change_their_keys_together_lose_one_message_at_most) {
  Radios radios(3);
  radios.run(5);
  for (const std::size_t robot : {0, 1}) radios.withdraw_key(robot, 2);
  radios.deaf = radios.cut_off = {2};
  radios.run(4);
  BOOST_TEST(radios.delivered >= 2 * 3);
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
  BOOST_TEST(radios.robots[1].drops().total() == datagram.size() + 1);
  BOOST_TEST(radios.takes(datagram));
}

BOOST_AUTO_TEST_CASE(a_bad_note_changes_nothing_and_a_missing_one_costs_no_message) {
  Radios radios;
  const std::string datagram = radios.intercept();
  Multicaster& robot = radios.robots[1];
  const RobotIndex from = radios.index_at(1, 0);
  BOOST_TEST(!robot.hear_note(radios.now_s, from, "short"));
  BOOST_TEST(!robot.hear_note(radios.now_s, from, std::string(Multicaster::kNoteBytes, '\0')));
  BOOST_TEST(robot.drops().malformed == 2);
  BOOST_TEST(robot.hear_note(radios.now_s, from, ""));
  BOOST_TEST(radios.takes(datagram));
}

BOOST_AUTO_TEST_CASE(neither_a_stranger_nor_a_robot_of_the_fleet_can_speak_for_another) {
  Radios radios(3);
  const std::string datagram = radios.intercept();
  const std::uint64_t session = Sealed::read(radios.datagrams.at(1)).value().header().session;
  const auto name = [&](std::size_t robot) {
    const CurveKey key = public_key_of(radios.secrets[robot]);
    return std::string(key.begin(), key.end());
  };
  const auto takes_from = [&](const CurveKey& holder) {
    const PairSecret secret = PairSecret::between(holder, name(0), name(1)).value();
    std::string forged;
    seal({.sender = label_of(name(0)), .session = 5, .step = 1}, {9}, std::array{BundlePart{"lie", 0, true}},
         std::array{Addressee{&secret.out, session}}, forged);
    return radios.takes(forged);
  };
  BOOST_TEST((!takes_from(new_secret_key()) && !takes_from(radios.secrets[2])));
  BOOST_TEST(radios.takes(datagram));
  BOOST_TEST(takes_from(radios.secrets[0]));
}

BOOST_AUTO_TEST_CASE(forged_sessions_silence_no_peer) {
  Radios radios(20);
  radios.run(5);
  for (int step = 0; step < 40; ++step) {
    std::string forged = radios.datagrams.at(0);
    forged[offsetof(DatagramHeader, session)] ^= 1;
    BOOST_TEST(!radios.takes(forged));
    radios.run(1);
    BOOST_TEST(radios.delivered == 380);
  }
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
    radios.robots[restarted] = radios.started(restarted);
    radios.run(5);
    BOOST_TEST(radios.delivered >= 9);
    BOOST_TEST(radios.robots[0].drops().total() + radios.robots[1].drops().total() == 0);
    BOOST_TEST(!radios.takes(old));
    radios.run(5);
    radios.run(5);
    BOOST_TEST((radios.delivered == 10 && radios.notes.empty()));
  }
}

BOOST_AUTO_TEST_CASE(no_datagram_of_an_earlier_life_is_taken_twice) {
  Radios radios;
  radios.run(1);
  const std::string late = radios.notes.at(0);
  radios.run(5);
  const std::string old = radios.datagrams.at(8);
  // There are more lives than a robot keeps.
  for (int life = 0; life < 70; ++life) {
    radios.robots[0] = radios.started(0);
    radios.run(3);
    BOOST_TEST(!radios.takes(old));
  }
  std::ignore = radios.robots[1].hear_note(radios.now_s, radios.index_at(1, 0), late);
  BOOST_TEST(!radios.takes(old));
  radios.run(20);
  radios.run(5);
  BOOST_TEST((radios.delivered == 10 && radios.notes.empty()));
}

BOOST_AUTO_TEST_CASE(a_robot_that_has_lost_its_key_is_not_heard) {
  Radios radios;
  const std::string datagram = radios.intercept();
  radios.withdraw_key(1, 0);
  BOOST_TEST(!radios.takes(datagram));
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

BOOST_AUTO_TEST_CASE(a_robot_that_has_lost_its_key_can_read_nothing_more_and_the_others_go_on) {
  Radios radios(3);
  radios.run(5);
  const auto key_in_use = [&](std::size_t reader) -> std::optional<SecretBytes> {
    const Sealed sealed = Sealed::read(radios.datagrams.at(0)).value();
    const Keyring keys = radios.keys_at(0);
    const auto name = [&](std::size_t k) {
      return std::string(keys.robots[k].begin(), keys.robots[k].end());
    };
    const PairSecret secret = PairSecret::between(radios.secrets[reader], name(reader), name(0)).value();
    const auto found =
        sealed.find({&secret.in, Sealed::read(radios.datagrams.at(reader)).value().header().session});
    return found ? found->key : std::nullopt;
  };
  // A robot that has just started hands out its key.
  radios.robots[0] = radios.started(0);
  radios.deaf = {1, 2};
  radios.run(1);
  radios.run(1);
  const SecretBytes before = key_in_use(2).value();

  radios.withdraw_key(0, 2);
  radios.deaf = {};
  radios.cut_off = {2};
  radios.run(1);
  std::string bundle;
  BOOST_TEST((!key_in_use(2) && !Sealed::read(radios.datagrams[0]).value().open(before, bundle)));
  radios.run(5);
  BOOST_TEST((radios.delivered >= 10 && radios.path(0, 1) == Path::multicast &&
              radios.path(1, 0) == Path::multicast));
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

BOOST_AUTO_TEST_CASE(a_large_fleet_dials_a_few_peers_at_a_time_and_waits_little_for_one_that_is_off) {
  DialPacer pacer(32, 0);
  BOOST_TEST(
      (pacer.may_dial(1, 0) && pacer.may_dial(2, 0) && !pacer.may_dial(3, 0.01) && !pacer.may_spare(1)));
  pacer.note_connected(1, 0.02);
  BOOST_TEST((pacer.may_dial(3, 0.02) && !pacer.may_dial(4, 0.1) && pacer.may_dial(4, 0.21)));
  pacer.note_connected(3, 0.22);
  pacer.note_connected(4, 0.22);
  BOOST_TEST((pacer.may_spare(9) && !pacer.may_spare(10)));
  // Those that ask first are off, and ask again at once.
  bool has_dialled = false;
  for (int step = 0; step < 100 && !has_dialled; ++step) {
    for (RobotIndex peer = 10; peer < 20; ++peer)
      has_dialled = pacer.may_dial(peer, 20 + 0.02 * step) && peer == 19;
  }
  BOOST_TEST(has_dialled);
  DialPacer small(12, 0);
  for (RobotIndex peer = 1; peer < 12; ++peer) BOOST_TEST((small.may_dial(peer, 0) && small.may_spare(0)));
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
