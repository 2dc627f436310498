#include <cbfnet/scenario.hpp>

#include "files/parse.hpp"
#include "files/text.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

std::string one_robot(const std::string& id) {
  return "duration: 5\nrobots:\n- {id: " + id +
         ", model: single_integrator, max_speed: 1, radius: 0.3, start: [0, 0], goal: [1, 0]}\n";
}

std::string refusal_of(const std::string& bytes) {
  return complaint_of([&] { detail::parse_scenario(bytes, "f"); });
}

}  // namespace

BOOST_AUTO_TEST_CASE(no_code_page_is_guessed) {
  // Windows-1252, Windows-1251, GBK, CP949, and Shift JIS with a second byte that is a `]`.
  for (const char* id :
       {"caf\xE9", "\xF0\xEE\xE1\xEE\xF2", "\xBB\xFA\xC6\xF7\xC8\xCB", "\xB7\xCE\xBA\xBF", "\x83]"}) {
    const std::string refusal = refusal_of(one_robot(id));
    check_contains(refusal, "f:3: is not UTF-8");
    BOOST_TEST(refusal.ends_with("\n  iconv -f WINDOWS-1252 -t UTF-8"), refusal);
  }
  check_contains(refusal_of("{\"robots\":\r\n[{\"id\": \"caf\xE9\"}]}"), "f:2: is not UTF-8");
}

BOOST_AUTO_TEST_CASE(no_command_is_offered_that_would_garble_a_file) {
  using namespace std::string_literals;
  for (const auto& [bytes, cause] :
       {std::pair("# Zo\u00EB\n" + one_robot("caf\xE9"), "f:4: is not UTF-8, though"),
        {one_robot("a") + "r\0a\0t\0e\0:\0 \0"s, "f:4: has a zero byte"}}) {
    check_contains(refusal_of(bytes), cause);
    BOOST_TEST(refusal_of(bytes).find("iconv") == std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(damage_that_the_parser_passes_over_is_refused) {
  check_contains(refusal_of(one_robot("a") + "# obst" + std::string(50, '\0')), "f:4: has a zero byte");
  std::string wide = "\xFF\xFE";
  for (const char byte : one_robot("aZ"))
    wide += {byte, byte == 'Z' ? '\xDC' : '\0'};  // Half a surrogate pair.
  check_contains(refusal_of(wide), "f:1: is not UTF-8");
}

BOOST_FIXTURE_TEST_CASE(the_converted_copy_of_a_private_file_is_private, Scratch) {
  namespace fs = std::filesystem;
  const std::string file = write("a.key", "# cl\xE9\n");
  constexpr fs::perms kPrivate = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(file, kPrivate);
  BOOST_REQUIRE(run_last_line(complaint_of([&] { detail::decode(text_of(file), file); })));
  BOOST_TEST(
      (read("a.utf8.key") == "# cl\u00E9\n" && fs::status(path("a.utf8.key")).permissions() == kPrivate));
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
