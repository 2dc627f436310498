#include <cbfnet/scenario.hpp>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {

namespace fs = std::filesystem;

BOOST_FIXTURE_TEST_SUITE(keygen, Shell)

BOOST_AUTO_TEST_CASE(each_robot_gets_a_private_file_inside_the_folder_and_none_is_overwritten) {
  write("f.yaml", replaced(kPassingPair, "id: b", "id: ../b"));
  const Outcome outcome = cbfnet({"keygen", "f.yaml", "--out", "keys"});
  BOOST_REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const Fleet fleet = load_scenario(path() / "keys/fleet.yaml").fleet;
  const std::map<std::string, std::string> public_keys{{"robot-a.key", fleet.robots[0].public_key},
                                                       {"robot-..%2Fb.key", fleet.robots[1].public_key},
                                                       {"operator.key", fleet.operator_key}};
  for (const auto& [name, public_key] : public_keys) {
    BOOST_TEST((fs::status(path() / "keys" / name).permissions() ==
                (fs::perms::owner_read | fs::perms::owner_write)));
    const std::string text = read("keys/" + name);
    check_contains(text, "public_key: " + public_key + '\n');
    const std::string secret = text.substr(text.find("secret_key: ") + 12, 64);
    BOOST_TEST((outcome.out + outcome.err + read("keys/fleet.yaml")).find(secret) == std::string::npos);
  }

  BOOST_TEST(cbfnet({"keygen", "f.yaml", "--out", "keys"}).status == 2);
  for (const char* name : {"fleet.yaml", "robot-a.key"}) fs::remove(path() / "keys" / name);
  const auto left = contents_of(path() / "keys");
  BOOST_TEST(cbfnet({"keygen", "f.yaml", "--out", "keys"}).status == 2);
  BOOST_TEST((contents_of(path() / "keys") == left));
}

BOOST_AUTO_TEST_CASE(a_key_made_on_its_robot_is_kept_when_the_rest_are_made) {
  const std::string line = cbfnet({"keygen", "--id", "a", "--out", "on-a"}).out;
  write("f.yaml", replaced(kPassingPair, "id: a", "id: a, " + line.substr(0, line.find('\n'))));
  BOOST_REQUIRE(cbfnet({"keygen", "f.yaml"}).status == 0);
  check_contains(read("cbfnet-keys/fleet.yaml"), line.substr(0, line.find('\n')));
  BOOST_TEST(!fs::exists(path() / "cbfnet-keys/robot-a.key"));
  write("f.yaml", replaced(kPassingPair, "id: a", "id: a, public_key: abc"));
  check_contains(cbfnet({"keygen", "f.yaml"}).err,
                 "f.yaml:3: robots[0].public_key: must be 64 hexadecimal digits");
}

BOOST_AUTO_TEST_CASE(a_labs_fleet_file_runs_on_this_machine_without_its_secrets) {
  write("f.yaml", replaced(kPassingPair, "id: a", "id: a, address: 'tcp://a.invalid:7101'"));
  check_contains(cbfnet({"check", "f.yaml"}).err, "f.yaml: address: is missing for b");
  write("f.yaml", replaced(read("f.yaml"), "id: b", "id: b, address: 'tcp://b.invalid:7101'"));
  BOOST_TEST(cbfnet({"check", "f.yaml"}).status == 2);
  BOOST_TEST(cbfnet({"check", "f.yaml", "--insecure"}).status == 0);
  BOOST_REQUIRE(cbfnet({"keygen", "f.yaml", "--out", "keys"}).status == 0);
  check_contains(cbfnet({"check", "keys/fleet.yaml"}).out, "beyond loopback, with keys");
  fs::rename(path() / "keys/fleet.yaml", path() / "fleet.yaml");
  fs::remove_all(path() / "keys");
  const Outcome outcome = cbfnet({"run", "fleet.yaml", "--out", "keyed"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  BOOST_TEST(cbfnet({"run", "f.yaml", "--in-process", "--out", "plain"}).status == 0);
  BOOST_TEST((read("keyed/trajectory.csv") == read("plain/trajectory.csv")));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
