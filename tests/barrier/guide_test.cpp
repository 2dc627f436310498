#include <boost/test/unit_test.hpp>
#include <fstream>
#include <sstream>

BOOST_AUTO_TEST_CASE(the_samples_of_the_guide_to_extending_are_those_of_the_compiled_example) {
  const auto read = [](const char* file) {
    std::ostringstream text;
    text << std::ifstream(file).rdbuf();
    return text.str();
  };
  const std::string guide = read(CBFNET_SOURCE_DIR "/docs/extending.md");
  const std::string example = read(CBFNET_SOURCE_DIR "/examples/third_order/main.cpp");
  const std::string fence = "```cpp\n";
  int samples = 0;
  for (std::size_t at = guide.find(fence); at != std::string::npos; at = guide.find(fence, at), ++samples) {
    at += fence.size();
    const std::string sample = guide.substr(at, guide.find("```", at) - at);
    BOOST_TEST(example.find(sample) != std::string::npos, sample);
  }
  BOOST_TEST(samples > 0);
}
