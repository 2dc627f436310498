// libFuzzer's entry points.

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/fuzz/harness.hpp"

extern "C" {

std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

/// Writes the seed corpus into the folder that CBFNET_FUZZ_SEEDS names, before libFuzzer reads it.
int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const std::vector<std::string> corpus = cbfnet::test::seed_corpus();
  const char* folder = std::getenv("CBFNET_FUZZ_SEEDS");
  for (std::size_t k = 0; folder != nullptr && k < corpus.size(); ++k)
    std::ofstream(std::filesystem::path(folder) / std::to_string(k), std::ios::binary) << corpus[k];
  return 0;
}

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cbfnet::test::check_input({reinterpret_cast<const char*>(data), size});
  return 0;
}

std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t max_size,
                                    unsigned seed) {
  cbfnet::detail::RandomSource rng(seed);
  if (rng.below(4) == 0) return LLVMFuzzerMutate(data, size, max_size);
  char* bytes = reinterpret_cast<char*>(data);
  return cbfnet::test::mutate({bytes, size}, rng).copy(bytes, max_size);
}
}
