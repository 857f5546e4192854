#include "germgrain/detail/rate_table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace germgrain::detail {
namespace {

constexpr double largest_log = 600;
const double largest_rate = std::exp(largest_log);
const double negligible_beside_largest = std::exp(largest_log - 50);
constexpr double never = -std::numeric_limits<double>::infinity();

}  // namespace

std::size_t RateTable::add(double log_rate) {
  if (free_.empty()) {
    if (logs_.size() == leaves_) grow();
    free_.push_back(logs_.size());
    logs_.push_back(never);
  }
  const std::size_t slot = free_.back();
  free_.pop_back();
  set(slot, log_rate);
  return slot;
}

void RateTable::set(std::size_t slot, double log_rate) {
  logs_[slot] = log_rate;
  std::size_t node = leaves_ + slot;
  double sum = log_rate < -largest_log ? 0 : std::exp(std::min(log_rate, largest_log));
  for (; node > 1; node /= 2) {
    sums_[node] = sum;
    sum += sums_[node ^ 1];
  }
  sums_[1] = sum;
}

void RateTable::release(std::size_t slot) {
  set(slot, never);
  free_.push_back(slot);
}

void RateTable::grow() {
  const std::size_t leaves = 4 * leaves_;
  std::vector<double> sums(2 * leaves);
  for (std::size_t slot = 0; slot < leaves_; ++slot) sums[leaves + slot] = sums_[leaves_ + slot];
  for (std::size_t node = leaves - 1; node >= 1; --node) sums[node] = sums[2 * node] + sums[2 * node + 1];
  sums_ = std::move(sums);
  leaves_ = leaves;
}

std::size_t RateTable::draw(Random& random) const {
  if (total() >= largest_rate) return draw_among_huge(random);
  double target = total() * random.uniform();
  std::size_t node = 1;
  while (node < leaves_) {
    node *= 2;
    // The second test keeps rounding from leading to an empty slot.
    // Arithmetic stands for a branch that could not be predicted.
    const int right = static_cast<int>(target >= sums_[node]) & static_cast<int>(sums_[node + 1] > 0);
    target -= right * sums_[node];
    node += static_cast<std::size_t>(right);
  }
  return node - leaves_;
}

// A race of exponential clocks, in logarithms, among the few rates that can win.
std::size_t RateTable::draw_among_huge(Random& random) const {
  std::size_t winner = 0;
  double best = never;
  const auto descend = [&](const auto& self, std::size_t node) -> void {
    if (sums_[node] < negligible_beside_largest) return;
    if (node < leaves_) {
      self(self, 2 * node);
      self(self, 2 * node + 1);
    } else if (const double speed = logs_[node - leaves_] - std::log(random.exponential()); speed > best) {
      best = speed;
      winner = node - leaves_;
    }
  };
  descend(descend, 1);
  return winner;
}

}  // namespace germgrain::detail
