#include "files/ordered_json.hpp"
#include "sim/record/record.hpp"
#include "tests/sim/staged.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// A word for each step, with a letter for each of three robots: `.` is feasible, `-` is still infeasible,
/// and any other reports the conflict of that key.
using Script = std::vector<std::string>;

void play(Recorder& recorder, const Script& script) {
  for (Step step = 0; step < std::ssize(script); ++step) {
    auto records = staged_step(step, {{0, 0, 0}, {10, 0, 0}, {20, 0, 0}});
    for (StepRecord& record : records) {
      const char message = script[step][record.robot];
      if (message != '.') record.status = Status::infeasible;
      if (message == '.' || message == '-') continue;
      record.conflict_key = std::string(1, message);
      record.conflict = fmt::format("{} at {}", message, step);
      record.note = "Infeasible.\nRelax it.";
    }
    recorder.add(records);
  }
}

std::uint64_t record(const std::filesystem::path& folder, const Script& script) {
  Recorder recorder(staged_mission({1, 1, 1}), folder);
  play(recorder, script);
  recorder.finish({});
  return recorder.conflicts();
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(saving_conflicts, Scratch)

BOOST_AUTO_TEST_CASE(a_conflict_is_saved_once_while_any_of_its_robots_is_infeasible) {
  BOOST_TEST(record(path(), {"...", "a..", "-ab", ".--", "a..", "...", ".a."}) == 3);
  BOOST_TEST(read("conflicts/0001.json") == "a at 1");
  BOOST_TEST(read("conflicts/0002.json") == "b at 2");
  BOOST_TEST(read("conflicts/0003.json") == "a at 6");
  check_contains(OrderedJson::parse(read("conflicts/index.json"))["conflicts"][0].dump(),
                 R"({"file":"0001.json","time":0.02,"end_time":0.08,"robots":["r0","r1"],"diagnosis":"Infe)");
}

BOOST_AUTO_TEST_CASE(episodes_past_the_cap_are_counted_and_not_saved) {
  Script script;
  while (3 * script.size() < ConflictLog::kMaxSaved) script.insert(script.end(), {"abc", "def"});
  BOOST_TEST(record(path(), script) == 1002);
  BOOST_TEST(contents_of(path() / "conflicts").size() == ConflictLog::kMaxSaved + 1);
  check_contains(read("conflicts/index.json"), "\"left_out\": 2,");
}

BOOST_AUTO_TEST_CASE(only_a_finished_run_replaces_the_earlier_conflicts) {
  record(path(), {"abc"});
  const auto earlier = contents_of(path());
  {
    Recorder unfinished(staged_mission({1, 1, 1}), path());
    play(unfinished, {"x.."});
  }
  BOOST_TEST((contents_of(path()) == earlier));
  record(path(), {"x.."});
  BOOST_TEST(read("conflicts/0001.json") == "x at 0");
  BOOST_TEST(contents_of(path() / "conflicts").size() == 2);
  BOOST_TEST(read("cbfnet-earlier-1/conflicts/0003.json") == "c at 0");
  record(path(), {"..."});
  BOOST_TEST(!std::filesystem::exists(path() / "conflicts"));
}

BOOST_AUTO_TEST_CASE(the_users_files_among_the_conflicts_are_spared) {
  record(path() / "ours", {"ab."});
  write("ours/conflicts/0001-edited.json", "mine");
  record(path() / "ours", {"..."});
  BOOST_TEST((contents_of(path() / "ours/conflicts").size() == 1 &&
              read("ours/conflicts/0001-edited.json") == "mine"));

  write("theirs/conflicts/0001.json", "mine");
  record(path() / "theirs", {"a.."});
  BOOST_TEST(read("theirs/conflicts/0001.json") == "mine");
  BOOST_TEST(read("theirs/conflicts.cbfnet/0001.json") == "a at 0");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
