#include <boost/test/unit_test.hpp>
#include <future>
#include <zmq.hpp>

#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"
#include "tests/transport/meshes.hpp"
#include "transport/access.hpp"

namespace cbfnet::detail {
namespace {

using test::check_contains;
using test::complaint_of;

/// Three robots with keys. Robot 0 listens, and the test plays the others.
struct Guarded {
  Guarded() {
    for (const CurveKey& secret : secrets) listed.push_back(public_key_of(secret));
  }

  Mesh::Settings settings_of(RobotIndex self) {
    return {.self = self,
            .fleet = 1,
            .peers = ports.addresses,
            .log = [this](std::string_view line) { log.append(line).append("\n"); },
            .keys = Keyring{secrets[self], listed}};
  }
  Mesh open(Mesh::Settings settings) {
    Descriptor socket = std::move(ports.listeners[settings.self].socket);
    return {loop, std::move(socket), std::move(settings)};
  }

  /// A bare connection to robot 0.
  zmq::socket_t caller(const std::optional<CurveKey>& secret) {
    zmq::socket_t socket(context, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, 0);
    if (secret) {
      const CurveKey public_key = public_key_of(*secret);
      socket.set(zmq::sockopt::curve_serverkey, zmq::buffer(listed[0]));
      socket.set(zmq::sockopt::curve_publickey, zmq::buffer(public_key));
      socket.set(zmq::sockopt::curve_secretkey, zmq::buffer(*secret));
    }
    socket.connect(ports.addresses[0]);
    return socket;
  }
  static void say(zmq::socket_t& socket, RobotIndex claimed, std::string_view message) {
    std::string bytes;
    encode({.fleet = 1, .from = claimed, .to = 0, .message = message}, bytes);
    std::ignore = socket.send(zmq::buffer(bytes), zmq::send_flags::dontwait);
  }

  void listen_until(Mesh& mesh, const std::function<bool()>& done) {
    for (const Deadline deadline = after(60); !done();) {
      BOOST_REQUIRE_MESSAGE(std::chrono::steady_clock::now() < deadline, "timed out; the log is: " << log);
      mesh.receive(after(0.01), [&](const Envelope& envelope) {
        heard.emplace_back(envelope.message.value_or(""));
        return true;
      });
    }
  }
  [[nodiscard]] bool logged(std::string_view text) const { return log.find(text) != std::string::npos; }

  Ports ports{3};
  EventLoop loop;
  zmq::context_t context;
  std::array<CurveKey, 3> secrets{new_secret_key(), new_secret_key(), new_secret_key()};
  std::vector<CurveKey> listed;
  std::string log;
  std::vector<std::string> heard;
};

bool post(Mesh& mesh, std::string_view message) {
  Envelope envelope{.to = 0, .message = message};
  return mesh.send(envelope);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(security, Guarded)

BOOST_AUTO_TEST_CASE(no_key_an_unlisted_key_or_anothers_id_changes_nothing_and_is_logged) {
  Mesh mesh = open(settings_of(0));
  zmq::socket_t keyless = caller({});
  say(keyless, 1, "keyless");
  listen_until(mesh, [&] { return logged("showed no key"); });

  const CurveKey foreign = new_secret_key();
  zmq::socket_t unlisted = caller(foreign);
  say(unlisted, 1, "unlisted");
  listen_until(mesh, [&] { return logged("not listed: " + to_hex(public_key_of(foreign))); });

  zmq::socket_t impostor = caller(secrets[2]);
  say(impostor, 1, "impostor");
  listen_until(mesh, [&] { return logged("from robots[1], but came with the key of robots[2]"); });

  Mesh honest = open(settings_of(1));
  post(honest, "honest");
  listen_until(mesh, [&] { return !heard.empty(); });
  BOOST_TEST(heard == std::vector<std::string>{"honest"});
  BOOST_TEST((mesh.dropped() == 1 && mesh.refused() >= 2));
}

BOOST_AUTO_TEST_CASE(a_robot_tells_nothing_to_a_listener_that_lacks_the_peers_key) {
  Mesh::Settings usurped = settings_of(0);
  usurped.keys->secret = new_secret_key();
  Mesh usurper = open(std::move(usurped));
  Mesh sender = open(settings_of(1));
  post(sender, "secret");
  listen_until(usurper, [&] { return usurper.refused() > 0; });
  BOOST_TEST(heard.empty());
}

BOOST_AUTO_TEST_CASE(a_refused_robot_gets_through_once_its_peer_restarts_with_the_right_list) {
  Mesh::Settings settings = settings_of(1);
  settings.worthless_after_s = 2;
  Mesh sender = open(std::move(settings));
  Descriptor port(::dup(ports.listeners[0].socket.get()));
  {
    Mesh::Settings outdated = settings_of(0);
    outdated.keys->robots[1] = public_key_of(new_secret_key());
    Mesh refuser = open(std::move(outdated));
    listen_until(refuser, [&] { return !post(sender, "early") && refuser.refused() > 0; });
  }
  Mesh mesh(loop, std::move(port), settings_of(0));
  listen_until(mesh, [&] {
    post(sender, "late");
    return std::ranges::count(heard, "late") > 0;
  });
}

BOOST_AUTO_TEST_CASE(a_flood_of_refusals_takes_a_few_lines_of_the_log) {
  Mesh mesh = open(settings_of(0));
  for (std::uint64_t calls = 1; calls <= 60; ++calls) {
    const zmq::socket_t unlisted = caller(new_secret_key());
    listen_until(mesh, [&] { return mesh.refused() >= calls; });
  }
  zmq::socket_t impostor = caller(secrets[2]);
  listen_until(mesh, [&] {
    for (int k = 0; k < 100; ++k) say(impostor, 1, "impostor");
    return mesh.dropped() >= 2000;
  });
  BOOST_TEST(heard.empty());
  BOOST_TEST(std::ranges::count(log, '\n') <= 9, log);
}

BOOST_AUTO_TEST_CASE(a_name_that_is_slow_to_resolve_delays_only_its_own_letters) {
  std::promise<void> answer;
  Mesh mesh = open(settings_of(0));
  Mesh::Settings settings = settings_of(2);
  settings.peers[0] = test::replaced(settings.peers[0], "127.0.0.1", "known.invalid");
  settings.peers[1] = test::replaced(settings.peers[1], "127.0.0.1", "slow.invalid");
  settings.lookup = [answered = answer.get_future().share(),
                     tries = std::make_shared<int>()](const std::string& name) {
    if (name == "slow.invalid") answered.wait();
    const bool found = name == "slow.invalid" || ++*tries > 1;
    return found ? std::vector<std::string>{"127.0.0.1"} : std::vector<std::string>{};
  };
  Mesh sender = open(std::move(settings));
  Mesh slow = open(settings_of(1));
  int queued = 0;
  for (int k = 0; k < 2 * Mesh::kQueueLength; ++k) {
    Envelope envelope{.to = 1, .message = "slow"};
    queued += sender.send(envelope) ? 1 : 0;
  }
  BOOST_TEST(queued == Mesh::kQueueLength);
  post(sender, "prompt");
  const auto has_heard = [&](std::size_t messages) {
    sender.receive(after(0), [](const Envelope&) { return true; });
    return heard.size() == messages;
  };
  listen_until(mesh, [&] { return has_heard(1); });
  answer.set_value();
  listen_until(slow, [&] { return has_heard(1 + Mesh::kQueueLength); });
  BOOST_TEST((heard.front() == "prompt" && heard.back() == "slow"));
}

// It opens no socket.
BOOST_AUTO_TEST_CASE(beyond_loopback_a_robot_needs_its_own_key_or_insecure) {
  const test::Scratch folder;
  const auto key_file = folder.path() / "a.key";
  write_secret_key(key_file, secrets[0]);
  Fleet fleet{{{.id = "a", .address = "tcp://localhost:1"}, {.id = "b", .address = "tcp://127.0.0.2:1"}}};
  const auto complaint = [&](const Access& access, RobotIndex self = 0) {
    Mesh::Settings settings = settings_of(self);
    return complaint_of([&] { admit(fleet, access, settings); });
  };
  BOOST_TEST(complaint({}) == "(accepted)");
  check_contains(complaint({.listen_host = "0.0.0.0"}), "--insecure");
  check_contains(complaint({.key_file = key_file}), "no robot has a public_key");
  for (const char* address : {"tcp://192.0.2.1:1", "tcp://[2001:db8::1]:1", "tcp://b.invalid:1"}) {
    fleet.robots[1].address = address;
    check_contains(complaint({}), "--insecure");
    BOOST_TEST(complaint({.insecure = true}) == "(accepted)");
  }
  BOOST_TEST(logged("anyone who can reach"));

  fleet.robots[0].public_key = to_hex(listed[0]);
  check_contains(complaint({.key_file = key_file}), "robot b: public_key: is missing");
  fleet.robots[1].public_key = to_hex(listed[0]);
  check_contains(complaint({.key_file = key_file}), "is also that of robot a");
  fleet.robots[1].public_key = to_hex(listed[1]);
  BOOST_TEST(complaint({.key_file = key_file}) == "(accepted)");
  check_contains(complaint({.insecure = true}), "--key");
  check_contains(complaint({.key_file = key_file}, 1), "does not belong to the secret key");

  using std::filesystem::perms;
  std::filesystem::permissions(key_file, perms::owner_read | perms::group_read);
  BOOST_TEST((complaint({.key_file = key_file}) == "(accepted)" && logged("open to its group")));
  std::filesystem::permissions(key_file, perms::owner_read | perms::others_read);
  check_contains(complaint({.key_file = key_file}), "chmod 600");
  folder.write("public.key", "public_key: " + to_hex(listed[0]));
  check_contains(complaint({.key_file = folder.path() / "public.key"}), "expected a secret key");
  const std::string quoted = folder.write("quoted.key", "secret_key:  \"" + to_hex(listed[0]) + "\"");
  std::filesystem::permissions(quoted, perms::owner_read);
  BOOST_TEST((read_secret_key(quoted, {}) == listed[0]));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::detail
