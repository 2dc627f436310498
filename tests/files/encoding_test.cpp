#include <cbfnet/scenario.hpp>

#include "files/parse.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

std::string one_robot(const std::string& id) {
  return "duration: 5\nrobots:\n- {id: " + id +
         ", model: single_integrator, max_speed: 1, radius: 0.3, start: [0, 0], goal: [1, 0]}\n";
}

struct HeardWarnings {
  HeardWarnings() {
    on_file_warning([this](const std::string& text) { heard += text; });
  }
  ~HeardWarnings() { on_file_warning({}); }
  HeardWarnings(const HeardWarnings&) = delete;
  HeardWarnings& operator=(const HeardWarnings&) = delete;

  std::string heard;
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(bytes_that_are_not_utf8_draw_a_warning_with_the_line_and_the_encoding,
                        HeardWarnings) {
  BOOST_TEST(detail::parse_scenario(one_robot("caf\u00E9"), "f").fleet.robots[0].id == "caf\u00E9");
  BOOST_TEST(heard.empty());
  BOOST_TEST(detail::parse_scenario(one_robot("caf\xE9"), "f").fleet.robots[0].id == "caf\u00E9");
  check_contains(heard, "f:3: is not UTF-8, so the file was read as Windows-1252");
}

BOOST_FIXTURE_TEST_CASE(no_other_code_page_is_garbled_in_silence, HeardWarnings) {
  // "Robot" in Windows-1251, GBK and CP949.
  for (const char* id : {"\xF0\xEE\xE1\xEE\xF2", "\xBB\xFA\xC6\xF7\xC8\xCB", "\xB7\xCE\xBA\xBF"}) {
    heard.clear();
    try {
      detail::parse_scenario(one_robot(id), "f");
    } catch (const BadInput& error) {
      heard = error.what();
    }
    check_contains(heard, "save it as UTF-8");
  }
}

BOOST_AUTO_TEST_CASE(ids_that_differ_only_in_how_an_accent_is_written_are_explained) {
  const std::string events = "faults: {events: [{at: 1, kill: Zoe\u0308}]}";
  check_contains(complaint_of([&] { detail::parse_scenario(one_robot("Zo\u00EB") + events, "f"); }),
                 "its accent as a separate character");
}

BOOST_AUTO_TEST_CASE(a_no_break_space_after_a_key_is_named) {
  check_contains(complaint_of([] { detail::parse_scenario("rate\u00A0: 20\n" + one_robot("a"), "f"); }),
                 "this line has a no-break");
}

}  // namespace cbfnet::test
