// Fits the weights of the default data term, and reports their accuracy.
#include <fmt/core.h>

#include <bit>
#include <fstream>
#include <memory>
#include <string>

#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "lesson.hpp"
#include "report.hpp"
#include "support/parallel.hpp"

namespace germgrain::train {
namespace {

using Flat = std::array<float, detail::ray_weight_count>;
using Set = std::vector<Photograph>;
constexpr std::size_t folds = 3, classes = 2, lessons_per_class = 96;

constexpr const char* usage = R"(train_default fit DATA WEIGHTS STEPS [FOLD]
  Fits on generated scenes, DATA/nuclei and DATA/particles. FOLD (0, 1 or 2) leaves out every third image.
train_default report DATA WEIGHTS0 WEIGHTS1 WEIGHTS2
  The accuracy on each fold with the weights that left it out, and on cells and trees with the built-in ones.
)";

/// Half of a batch, with its own lessons, so that the result does not depend on the threads.
class Classroom {
 public:
  Classroom(const std::array<Set, 2>& sets, std::uint64_t index) : sets_(sets), random_(1, 0, index) {
    while (lessons_.size() < lessons_per_class) lessons_.push_back(new_lesson());
  }

  void study(const RayWeights& weights, const RayWeights& transposed_weights, std::size_t step,
             Batch& batch) {
    constexpr std::size_t steps_per_lesson = 6, readings = 128;
    if (step % steps_per_lesson == 0) lessons_[step / steps_per_lesson % lessons_.size()] = new_lesson();
    batch = {};
    while (batch.readings < readings)
      lessons_[random_.below(lessons_.size())]->teach(weights, transposed_weights, random_, batch);
  }

 private:
  std::unique_ptr<Lesson> new_lesson() {
    const double source = random_.uniform();
    if (source > 0.5) return std::make_unique<Lesson>(invent(random_), random_);
    const Set& set = sets_[source < 0.3 ? 0 : 1];
    // Images with many labels come more often, but far less than in proportion.
    const Photograph* photograph = nullptr;
    do photograph = &set[random_.below(set.size())];
    while (!random_.chance(std::sqrt(static_cast<double>(photograph->labels.size()) / 120)));
    return std::make_unique<Lesson>(vary(*photograph, random_), random_);
  }

  const std::array<Set, 2>& sets_;
  Random random_;
  std::vector<std::unique_ptr<Lesson>> lessons_;
};

/// AdamW, with a rate that rises briefly and then falls to zero.
Flat fit(const std::array<Set, 2>& sets, std::size_t steps) {
  Random random(0);
  Flat weights{}, momentum{}, power{};
  for (float& weight : weights) weight = static_cast<float>(0.08 * random.normal());
  std::array<std::optional<Classroom>, classes> rooms;
  detail::parallel_for(classes, [&](std::size_t i) { rooms[i].emplace(sets, i); });
  std::array<Batch, classes> batches;
  double real_loss = 0, outline_loss = 0;
  for (std::size_t step = 0; step < steps; ++step) {
    const auto current = std::bit_cast<RayWeights>(weights);
    const RayWeights flipped = transposed(current);
    detail::parallel_for(classes,
                         [&](std::size_t i) { rooms[i]->study(current, flipped, step, batches[i]); });
    const auto first = std::bit_cast<Flat>(batches[0].gradient),
               second = std::bit_cast<Flat>(batches[1].gradient);
    const double done = static_cast<double>(step) / static_cast<double>(steps);
    const auto rate = static_cast<float>(0.003 * std::min(static_cast<double>(step + 1) / 500, 1 - done));
    constexpr float decay = 0.03F;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const float gradient = first[i] + second[i] + 1e-12F;  // never subnormal, which is slow
      momentum[i] += 0.1F * (gradient - momentum[i]);
      power[i] += 0.005F * (gradient * gradient - power[i]);
      weights[i] -= rate * (momentum[i] / (std::sqrt(power[i]) + 1e-4F) + decay * weights[i]);
    }
    real_loss += 0.001 * (batches[0].real_loss / batches[0].readings - real_loss);
    outline_loss += 0.001 * (batches[0].outline_loss / batches[0].readings - outline_loss);
    if ((step + 1) % std::max<std::size_t>(1, steps / 5) == 0)
      fmt::print(stderr, "step {}: squared error {:.4f}, outline error {:.4f}\n", step + 1, real_loss,
                 outline_loss);
  }
  return weights;
}

void write_weights(const Flat& weights, OutputFile& file) {
  for (std::size_t i = 0; i < weights.size(); ++i)
    file.write(fmt::format("{},{}",
                           std::clamp(std::lround(weights[i] / detail::ray_weight_unit), -32767L, 32767L),
                           (i + 1) % detail::channels == 0 ? "\n" : ""));
  file.commit();
}

RayWeights read_weights(const std::string& path) {
  std::ifstream file(path);
  Flat weights{};
  char comma = 0;
  for (float& weight : weights) {
    if (!(file >> weight >> comma)) throw InputError(path + ": holds too few weights; write it with fit");
    weight *= detail::ray_weight_unit;
  }
  return std::bit_cast<RayWeights>(weights);
}

int run(const std::vector<std::string>& words) {
  if ((words.size() == 4 || words.size() == 5) && words[0] == "fit") {
    const auto learnt_from = [&](const char* name) {
      Set all = read_set(std::filesystem::path(words[1]) / name), kept;
      for (std::size_t i = 0; i < all.size(); ++i)
        if (words.size() == 4 || i % folds != std::stoul(words[4])) kept.push_back(std::move(all[i]));
      return kept;
    };
    OutputFile file(words[2]);
    write_weights(fit({learnt_from("nuclei"), learnt_from("particles")}, std::stoul(words[3])), file);
    return 0;
  }
  if (words.size() == 2 + folds && words[0] == "report") {
    std::vector<RayWeights> weights;
    for (std::size_t fold = 0; fold < folds; ++fold) weights.push_back(read_weights(words[2 + fold]));
    report(words[1], weights);
    return 0;
  }
  fmt::print(stderr, "{}", usage);
  return 2;
}

}  // namespace
}  // namespace germgrain::train

int main(int argc, char** argv) try {
  return germgrain::train::run({argv + 1, argv + argc});
} catch (const std::exception& error) {
  fmt::print(stderr, "train_default: {}\n", error.what());
  return 1;
}
