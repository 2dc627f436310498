#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

void check_refused(const Outcome& outcome, std::string_view message) {
  BOOST_TEST(outcome.status == 2);
  BOOST_TEST(outcome.out.empty());
  check_contains(outcome.err, message);
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(bad_input, Shell)

BOOST_AUTO_TEST_CASE(a_bad_scenario_is_status_2_and_leaves_no_record) {
  const std::vector<std::array<const char*, 3>> cases{
      {"0.2]}", "0.2}", "f.yaml:3: robots: is not valid YAML"},
      {"duration", "duraton", "f.yaml:1: duraton: unknown key; did you mean 'duration'?"},
      {"planar_thruster", "blimp", "f.yaml:3: robots[0].model: must be one of planar_thruster, "},
      {"id: b", "id: a", "f.yaml:4: robots[1].id: must be unique"},
      {"0.25", ".inf", "f.yaml:4: robots[1].radius: must be a finite number"},
      {"[-2, 0]", "[-2]", "f.yaml:4: robots[1].goal: must be a list of 2 numbers"},
      {"[2, 0]", "[-2, 0.2]", "f.yaml:4: robots[1].start: must be a point of its own"},
  };
  for (const auto& [from, to, message] : cases) {
    write("f.yaml", replaced(kPassingPair, from, to));
    check_refused(cbfnet({"run", "f.yaml", "--out", "record"}), message);
    BOOST_TEST(!std::filesystem::exists(path() / "record"));
  }
}

BOOST_AUTO_TEST_CASE(a_file_that_cannot_be_read_is_status_2) {
  check_refused(cbfnet({"run", "absent.yaml"}), "absent.yaml: cannot be read: No such file");
  check_refused(cbfnet({"allocate", ".", "--json"}), ".: cannot be read: Is a directory");
  write("f.json", "{\"robots\": [\n{\"id\"");
  check_refused(cbfnet({"allocate", "f.json", "--json"}), "f.json:2:");
}

BOOST_AUTO_TEST_CASE(a_huge_file_is_refused_within_a_cap_on_memory) {
  const Limits capped{.memory_bytes = rlim_t{500} << 20U};
  write("huge.yaml", "");
  std::filesystem::resize_file(path() / "huge.yaml", std::uintmax_t{1} << 30U);
  check_refused(cbfnet({"run", "huge.yaml"}, capped), "larger than the limit of 64 MiB");
  write("deep.yaml", "robots: " + std::string(std::size_t{8} << 20U, '['));
  check_refused(cbfnet({"run", "deep.yaml"}, capped), "more than the limit");
}

BOOST_AUTO_TEST_CASE(bad_usage_is_status_2) {
  write("f.yaml", kPassingPair);
  check_refused(cbfnet({}), "Usage");
  check_refused(cbfnet({"fly"}), "fly");
  check_refused(cbfnet({"run"}), "SCENARIO is required");
  check_refused(cbfnet({"run", "f.yaml", "--fast"}), "--fast");
  check_refused(cbfnet({"run", "f.yaml", "--seed", "-1"}), "--seed: must be a whole number");
  check_refused(cbfnet({"run", "f.yaml", "--allocation", "best"}), "nonnegative");
  check_refused(cbfnet({"run", "f.yaml", "--allocation", "centralized"}), "needs --in-process");
  check_refused(cbfnet({"run", "f.yaml", "--out", "f.yaml"}), "f.yaml: cannot hold the record");
  check_refused(cbfnet({"allocate", "f.json", "--peers", "--in-process"}), "excludes");
  check_refused(cbfnet({"allocate", "f.json", "--margin-target", "nan"}), "must be a finite number");
  check_refused(cbfnet({"allocate", "f.json", "--allocation", "centralized"}), "has no shares");
  BOOST_TEST(read("f.yaml") == kPassingPair);
}

BOOST_AUTO_TEST_CASE(the_simulated_network_has_no_real_time) {
  write("f.yaml", kPassingPair);
  check_refused(cbfnet({"run", "f.yaml", "--real-time", "--in-process"}), "excludes");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
