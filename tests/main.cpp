#define BOOST_TEST_MODULE cbfnet
#include <boost/test/unit_test.hpp>

#include "tests/support/scratch.hpp"

namespace {

/// A Member keeps its state here by default, and not in the user's home.
struct OwnStateHome {
  OwnStateHome() { ::setenv("XDG_STATE_HOME", folder.path().c_str(), 1); }  // NOLINT(concurrency-mt-unsafe)
  cbfnet::test::Scratch folder;
};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(OwnStateHome);
