#include "train/training.hpp"

#include <algorithm>
#include <utility>

#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr std::size_t patches_per_step = 8;
constexpr double sparing_share = 0.6, mark_weight = 0.3;
constexpr double least_bell = 0.25;

/// A bell over the bins, which teaches their order. The rounder a shape, the less its angle means.
void wanted_logits(const MarkBins& bins, const Target& target, std::span<float> logits) {
  const double place = bins.place(mark_of(target, bins.mark));
  const double sureness = std::min(5.0, 20 * std::pow(std::log(target.length / target.width), 1.5));
  for (int bin = 0; bin < bins.bins; ++bin) {
    const double gap = bin - place;
    logits.data()[bin] = static_cast<float>(
        bins.mark == Mark::angle ? sureness * std::cos(2 * std::numbers::pi * gap / bins.bins) : -gap * gap);
  }
}

double position_loss(const Patch& patch, const Tensor& logits, Tensor& gradient) {
  double loss = 0;
  for (int y = 0; y < patch.centres.height(); ++y) {
    for (int x = 0; x < patch.centres.width(); ++x) {
      const int corner = y % 2 * 2 + x % 2;
      const float logit = logits.cell(x / 2, y / 2)[corner], wanted = patch.centres(x, y),
                  weight = patch.weights(x, y);
      const float odds = std::exp(-std::min(std::abs(logit), 30.0F));
      loss += weight * (std::max(logit, 0.0F) + std::log(1 + odds) - wanted * logit);
      gradient.cell(x / 2, y / 2)[corner] = weight * ((logit > 0 ? 1 : odds) / (1 + odds) - wanted);
    }
  }
  return loss;
}

double mark_loss(const Patch& patch, const Target& target, std::span<const MarkBins> marks,
                 const Tensor& logits, Tensor& gradient) {
  const auto for_each_mark = [&](Maps::MarkLogs& values, const auto& visit) {
    float* next = values.data();
    for (const MarkBins& bins : marks)
      visit(bins, std::span(std::exchange(next, next + bins.bins), static_cast<std::size_t>(bins.bins)));
  };
  const auto count = static_cast<std::size_t>(count_bins(marks));
  Maps::MarkLogs wanted, said;
  for_each_mark(wanted, [&](const MarkBins& bins, std::span<float> values) {
    wanted_logits(bins, target, values);
    log_softmax(values);
    for (float& value : values) value = std::exp(value);
  });
  double loss = 0;
  constexpr int reach = 2;
  const auto column = static_cast<int>(target.x / 2), row = static_cast<int>(target.y / 2);
  for (int y = std::max(0, row - reach); y <= std::min(logits.height() - 1, row + reach); ++y) {
    for (int x = std::max(0, column - reach); x <= std::min(logits.width() - 1, column + reach); ++x) {
      const double nearness = bell(target, {2 * x + 0.5, 2 * y + 0.5});
      if (nearness < least_bell) continue;
      const auto weight = static_cast<float>(mark_weight * nearness) * patch.weights(2 * x, 2 * y);
      std::copy_n(logits.cell(x, y) + Network::positions, count, said.begin());
      for_each_mark(said, [](const MarkBins& /*bins*/, std::span<float> values) { log_softmax(values); });
      for (std::size_t bin = 0; bin < count; ++bin) {
        loss -= weight * wanted[bin] * said[bin];
        gradient.cell(x, y)[Network::positions + bin] += weight * (std::exp(said[bin]) - wanted[bin]);
      }
    }
  }
  return loss;
}

}  // namespace

double patch_loss(const Patch& patch, std::span<const MarkBins> marks, const Tensor& logits,
                  Tensor& gradient) {
  gradient.reshape(logits.width(), logits.height(), logits.channels());
  gradient.clear();
  double loss = position_loss(patch, logits, gradient);
  if (marks.empty()) return loss;
  for (const Target& target : patch.targets) loss += mark_loss(patch, target, marks, logits, gradient);
  return loss;
}

Training::Training(const Plan& plan, const FitOptions& options)
    : marks_(plan.model.marks),
      patches_(plan),
      network_(plan.model.network),
      optimiser_(network_.matrices()),
      slots_(patches_per_step),
      seed_(options.seed),
      steps_(plan.steps) {}

void Training::step(bool spare) {
  constexpr int steps_per_turn = 24;  // reading an example takes as long as a few steps
  if (++done_ % steps_per_turn == 0) patches_.turn_over();
  const Floats transposed = network_.transposed();
  parallel_for(slots_.size(), [&](std::size_t index) {
    Slot& slot = slots_[index];
    Random random(seed_, static_cast<std::uint64_t>(done_), index);
    patches_.draw(random, spare, slot.patch);
    network_.forward(slot.patch.planes, slot.pass);
    patch_loss(slot.patch, marks_, slot.pass.logits(), slot.pass.logit_gradients());
    network_.backward(transposed, slot.pass, slot.gradient);
  });
  Floats& total = slots_.front().gradient;
  for (const Slot& slot : std::span(slots_).subspan(1))
    combine_lanes(total.data(), slot.gradient.data(), total.size(), std::plus<>());
  constexpr double warming_steps = 20, cooling_share = 0.7;
  const double pace = std::min({1.0, done_ / warming_steps, (steps_ + 1 - done_) / (cooling_share * steps_)});
  optimiser_.step(total, pace, network_.parameters());
}

Network Training::train_sparing(const std::function<void(double)>& report) {
  Network average = network_;
  const auto haste = static_cast<float>(std::min(1.0, 30.0 / steps_));
  while (done_ < sparing_share * steps_) {
    step(true);
    combine_lanes(average.parameters().data(), network_.parameters().data(), average.parameters().size(),
                  [haste](float mean, float value) { return mean + haste * (value - mean); });
    report(1.0 * done_ / steps_);
  }
  return average;
}

Network Training::finish(const std::function<void(double)>& report) {
  while (done_ < steps_) {
    step(false);
    report(1.0 * done_ / steps_);
  }
  return network_;
}

}  // namespace germgrain::detail
