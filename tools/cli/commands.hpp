#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// Each command is a struct of options and a function that returns the exit status. Only main.cpp knows CLI11.
namespace cbfnet::cli {

enum class Exit : std::uint8_t { good = 0, bad_answer = 1, bad_input = 2, machine_failure = 3 };

struct RunOptions {
  std::string scenario;
  std::string out;
  std::optional<std::string> allocation;
  std::optional<std::uint64_t> seed;
  bool in_process = false;
  bool real_time = false;
  bool json = false;
  bool quiet = false;
  int threads = 0;  ///< Zero chooses by the size of the fleet.
};
Exit run(const RunOptions& options);

struct ReportOptions {
  std::vector<std::string> records;
  std::string fleet;  ///< Given when the records are agents' own.
  std::string out;
};
Exit report(const ReportOptions& options);

struct OperatorOptions {
  std::string fleet;
  std::string key;
  std::vector<std::string> ids;  ///< To add, remove, place or resume.
  std::array<double, 3> at{};    ///< To place one at.
  bool silent = false;
  double wait_s = 2;
  bool once = false;
  bool json = false;
};
Exit status_of_fleet(const OperatorOptions& options);
Exit stop(const OperatorOptions& options);
Exit resume(const OperatorOptions& options);
Exit add_robots(const OperatorOptions& options);
Exit remove_robots(const OperatorOptions& options);
Exit place_robot(const OperatorOptions& options);

struct CheckOptions {
  std::string fleet;
  bool insecure = false;
};
Exit check(const CheckOptions& options);

struct IdentifyOptions {
  std::vector<std::string> logs;
  std::vector<std::string> columns;  ///< Each QUANTITY=HEADING.
  std::string model;
  std::string robot;
  bool json = false;
};
Exit identify(const IdentifyOptions& options);

struct CertifyOptions {
  std::string snapshot;
  bool quick = false;
  bool json = false;
};
Exit certify(const CertifyOptions& options);

struct AllocateOptions {
  std::string snapshot;
  std::string allocation = "signed";
  std::optional<double> margin_target;
  bool peers = false;
  bool in_process = false;
  bool json = false;
};
Exit allocate(const AllocateOptions& options);

struct ExperimentOptions {
  std::vector<std::string> studies;  ///< Empty means all.
  std::optional<std::string> scenario;
  std::string out = "cbfnet-experiment";
  std::optional<std::uint64_t> runs;
  std::optional<std::uint64_t> seed;
  int threads = 0;  ///< Zero means one for each core.
  bool quiet = false;
};
Exit experiment(const ExperimentOptions& options);

struct CampaignOptions {
  std::optional<std::string> scenario;
  std::string out = "cbfnet-campaign";
  std::optional<std::uint64_t> runs;
  std::optional<std::uint64_t> seed;
  int threads = 0;  ///< Zero means one for each core.
  bool json = false;
  bool quiet = false;
  bool times = false;
  bool replay = false;  ///< The scenario runs once, with its own faults.
};
Exit campaign(const CampaignOptions& options);

struct KeygenOptions {
  std::optional<std::string> scenario;
  std::string id = "new";  ///< Names the one key that is made without a scenario.
  std::string out = "cbfnet-keys";
};
Exit keygen(const KeygenOptions& options);

struct BenchOptions {
  std::vector<std::string> cases;  ///< Empty means all.
  std::optional<std::uint64_t> robots;
  std::optional<std::uint64_t> seed;
  std::string out;
};
Exit bench(const BenchOptions& options);

}  // namespace cbfnet::cli
