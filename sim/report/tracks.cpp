#include "sim/report/tracks.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "agents/trajectory_file.hpp"
#include "files/text.hpp"
#include "sim/report/csv_reader.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kNumbersOfARobot = 9;
constexpr float kMissing = std::numeric_limits<float>::quiet_NaN();

/// The rows of one step, in a file.
struct Block {
  Step step{};
  std::uint64_t offset{};
  std::size_t rows{};
  std::size_t number{};  ///< Among the file's blocks.
  bool wanted{};
};

/// Keeps every `stride`th block, and doubles the stride whenever that is too many.
class Sample {
 public:
  Sample(const std::set<Step>& wanted, std::size_t least_weight)
      : wanted_(wanted), least_weight_(least_weight) {}

  void offer(Block block) {
    block.number = offered_++;
    block.wanted = wanted_.contains(block.step) && wanted_rows_ + weight(block) <= kMaxPageRows / 4;
    last_ = block;
    if (!keeps(block)) return;
    wanted_rows_ += block.wanted ? weight(block) : 0;
    rows_ += weight(block);
    blocks_.push_back(block);
    while (rows_ > kMaxPageRows && stride_ <= block.number) {
      stride_ *= 2;
      std::erase_if(blocks_, [&](const Block& kept) { return !keeps(kept); });
      rows_ = 0;
      for (const Block& kept : blocks_) rows_ += weight(kept);
    }
  }
  std::vector<Block> finish() {
    if (last_ && !keeps(*last_)) blocks_.push_back(*last_);
    return std::move(blocks_);
  }
  [[nodiscard]] Step stride() const { return static_cast<Step>(stride_); }

 private:
  [[nodiscard]] bool keeps(const Block& block) const { return block.wanted || block.number % stride_ == 0; }
  /// A step costs the page something even if it has hardly a row.
  [[nodiscard]] std::size_t weight(const Block& block) const {
    return std::max({block.rows, least_weight_, std::size_t{4}});
  }

  const std::set<Step>& wanted_;
  std::size_t least_weight_;
  std::vector<Block> blocks_;
  std::optional<Block> last_;
  std::size_t offered_{};
  std::size_t stride_ = 1;
  std::size_t rows_{};
  std::size_t wanted_rows_{};
};

/// A first pass that parses only times. A last step with fewer than `whole_rows` was cut short, and is left
/// out.
std::vector<Block> choose_blocks(CsvReader& reader, double rate, const std::set<Step>& wanted,
                                 std::size_t whole_rows, Track& track) {
  Sample sample(wanted, whole_rows);
  Block block{.step = -1};
  std::string time;
  bool first = true;
  while (reader.next()) {
    if (block.rows == 0 || reader.time() != time) {
      const std::optional<Step> step = step_at(reader.time(), rate);
      if (!step || *step < block.step) {
        track.damaged = true;
        break;
      }
      time = reader.time();
      if (*step > block.step) {
        if (block.rows > 0) sample.offer(block);
        first = block.rows == 0;
        block = {*step, reader.offset()};
      }
    }
    block.rows = std::min(block.rows + 1, kMaxPageRows);
  }
  if (block.rows > 0 && (first || block.rows >= whole_rows)) sample.offer(block);
  track.damaged = track.damaged || reader.torn() || block.rows < whole_rows;
  track.stride = sample.stride();
  return sample.finish();
}

float narrow(double value) {
  constexpr double kLargest = std::numeric_limits<float>::max();
  return static_cast<float>(std::clamp(value, -kLargest, kLargest));
}

bool is_index(double value, std::size_t size) {
  return value >= 0 && value < static_cast<double>(size) && value == std::floor(value);
}

bool add_share(const std::vector<std::string_view>& fields, const Fleet& fleet, std::vector<float>& numbers) {
  constexpr std::string_view kListed = "barrier-";
  const std::string_view name = fields[1];
  if (name.empty()) return true;
  const bool listed = name.starts_with(kListed);
  const double first = listed ? -1 : number_in(name.substr(0, name.find('&')));
  const double second = number_in(name.substr(listed ? kListed.size() : name.find('&') + 1));
  const double robot = number_in(fields[2]);
  const std::size_t robots = fleet.robots.size();
  const bool known =
      listed ? is_index(second, fleet.barriers.size()) : is_index(first, robots) && is_index(second, robots);
  if (!known || !is_index(robot, robots)) return false;
  for (const double value : {first, second, robot, number_in(fields[3]), number_in(fields[4])})
    numbers.push_back(narrow(value));
  return true;
}

/// A NaN, which stands for an empty field, changes nothing.
void worsen(Plots::Bucket& bucket, const Plots::Bucket& other) {
  bucket = {std::fmin(bucket.margin, other.margin), std::fmin(bucket.gap, other.gap),
            std::fmax(bucket.rounds, other.rounds), std::fmax(bucket.infeasible, other.infeasible)};
}

void halve(Plots& plots) {
  std::vector<Plots::Bucket> wider((plots.buckets.size() + 1) / 2);
  for (std::size_t k = 0; k < plots.buckets.size(); ++k) worsen(wider[k / 2], plots.buckets[k]);
  plots.buckets = std::move(wider);
  plots.width *= 2;
}

}  // namespace

Plots read_plots(const std::filesystem::path& file, double rate) {
  Plots plots;
  Plots::Bucket worst;
  CsvReader reader(file, kStepsFile);
  while (reader.next()) {
    const std::vector<std::string_view>& fields = reader.fields();
    const std::optional<Step> step = step_at(reader.time(), rate);
    if (fields.empty() || !step) {
      plots.damaged = true;
      continue;
    }
    const Plots::Bucket row{number_in(fields[1]), number_in(fields[2]), number_in(fields[3]),
                            number_in(fields[4])};
    if (row.margin < worst.margin) plots.worst_step = *step;
    if (row.gap < worst.gap) plots.closest_step = *step;
    worsen(worst, row);
    while (*step / plots.width >= static_cast<Step>(kMaxPlotPoints)) halve(plots);
    const auto place = static_cast<std::size_t>(*step / plots.width);
    if (place >= plots.buckets.size()) plots.buckets.resize(place + 1);
    worsen(plots.buckets[place], row);
  }
  plots.damaged = plots.damaged || reader.torn();
  return plots;
}

Track read_frames(const std::filesystem::path& file, const Fleet& fleet, const Point& origin,
                  const std::set<Step>& wanted) {
  std::vector<std::string> ids;
  std::unordered_map<std::string_view, std::size_t> places;
  ids.reserve(fleet.robots.size());
  for (const Fleet::Robot& robot : fleet.robots) {
    const std::size_t place = ids.size();
    places.emplace(ids.emplace_back(csv_field(robot.id)), place);
  }
  Track track;
  CsvReader reader(file, kTrajectoryFile);
  const std::vector<Block> blocks = choose_blocks(reader, fleet.rate, wanted, ids.size(), track);
  track.numbers.assign(blocks.size() * ids.size() * kNumbersOfARobot, kMissing);
  for (const Block& block : blocks) {
    const std::size_t begin = track.steps.size() * ids.size() * kNumbersOfARobot;
    track.steps.push_back(block.step);
    reader.seek(block.offset);
    for (std::size_t row = 0; row < block.rows && reader.next(); ++row) {
      const std::vector<std::string_view>& fields = reader.fields();
      const auto place = fields.empty() ? places.end() : places.find(fields[1]);
      const auto* const status =
          fields.empty() ? kStatusNames.end() : std::ranges::find(kStatusNames, fields[10]);
      if (place == places.end() || status == kStatusNames.end()) {
        track.damaged = true;
        track.other_encoding = track.other_encoding || (!fields.empty() && !is_utf8(fields[1]));
        continue;
      }
      float* const numbers = &track.numbers[begin + place->second * kNumbersOfARobot];
      for (int k = 0; k < 8; ++k) numbers[k] = narrow(number_in(fields[k + 2]) - (k < 3 ? origin[k] : 0));
      numbers[8] = static_cast<float>(status - kStatusNames.begin());
    }
    track.ends.push_back(begin + ids.size() * kNumbersOfARobot);
  }
  return track;
}

Track read_shares(const std::filesystem::path& file, const Fleet& fleet, const std::set<Step>& wanted) {
  Track track;
  CsvReader reader(file, kSharesFile);
  for (const Block& block : choose_blocks(reader, fleet.rate, wanted, 0, track)) {
    reader.seek(block.offset);
    for (std::size_t row = 0; row < block.rows && reader.next(); ++row) {
      const std::vector<std::string_view>& fields = reader.fields();
      if (fields.empty() || !add_share(fields, fleet, track.numbers)) track.damaged = true;
    }
    track.steps.push_back(block.step);
    track.ends.push_back(track.numbers.size());
  }
  return track;
}

}  // namespace cbfnet::detail
