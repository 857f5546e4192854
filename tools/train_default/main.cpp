// Makes the default model's weights, and measures them by cross-validation.
#include <fmt/core.h>

#include <ctime>
#include <fstream>
#include <iterator>

#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "train/pretrain/recipe.hpp"

using namespace germgrain;
using namespace germgrain::detail;
using namespace germgrain::detail::pretrained;

namespace {

constexpr const char* usage = R"(train_default DATA FOLDER [FOLD...]

Trains on generated scenes, which gives FOLDER/generated.weights unless it is there, and then also on the public sets
in DATA, which gives FOLDER/default.weights. Each FOLD, 1 or 2, gives FOLDER/foldFOLD.weights instead, without the
odd or the even images of each set.
)";

void say(std::string_view stage, int step, double loss) {
  fmt::print(stderr, "{:6.0f} s  {}, step {}: loss {:.2f}\n",
             static_cast<double>(std::clock()) / CLOCKS_PER_SEC, stage, step, loss);
}

void save(const Weights& weights, const std::filesystem::path& path) {
  OutputFile file(path);
  file.write(weights_text(weights));
  file.commit();
}

void run(const std::filesystem::path& data, const std::filesystem::path& folder,
         const std::vector<int>& folds) {
  std::filesystem::create_directories(folder);
  const std::filesystem::path start = folder / "generated.weights";
  (void)read_datasets(data, 0);  // so that missing data shows at once
  if (!std::filesystem::exists(start)) save(train_on_scenes(say), start);
  std::ifstream file(start);
  const Weights generated =
      parse_weights(std::string(std::istreambuf_iterator<char>(file), {}), start.string());
  for (const int fold : folds)
    save(train_on_datasets(generated, read_datasets(data, fold), say),
         folder / (fold == 0 ? "default.weights" : fmt::format("fold{}.weights", fold)));
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  std::vector<int> folds;
  for (std::size_t i = 2; i < words.size(); ++i)
    folds.push_back(words[i] == "1" ? 1 : words[i] == "2" ? 2 : -1);
  if (words.size() < 2 || std::ranges::count(folds, -1) > 0) {
    fmt::print(stderr, "{}", usage);
    return 2;
  }
  try {
    run(words[0], words[1], folds.empty() ? std::vector{0} : folds);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
