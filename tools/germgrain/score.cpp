#include "germgrain/score.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "commands.hpp"
#include "console.hpp"
#include "germgrain/output_file.hpp"
#include "image_options.hpp"

namespace germgrain::tool {
namespace {

namespace fs = std::filesystem;

struct ScoreCall {
  fs::path found, truth, image;
  OpenOptions open;
  std::optional<MatchRule> outline;
  double min_score = 0;
  bool json = false;
};

/// In two folders, each result NAME.csv goes with the labels of that name.
std::vector<std::pair<fs::path, fs::path>> pair_files(const ScoreCall& call) {
  if (!fs::is_directory(call.found))
    return {{call.found,
             fs::is_directory(call.truth) ? labels_beside(call.truth / call.found.filename()) : call.truth}};
  if (!fs::is_directory(call.truth))
    throw OptionError(fmt::format("{} is a folder but {} is not; give two files or two folders",
                                  call.found.string(), call.truth.string()));
  std::vector<std::pair<fs::path, fs::path>> pairs;
  for (const fs::path& file : fs::directory_iterator(call.found))
    if (file.extension() == ".csv" && file.stem() != "summary" && file.stem() != "index" &&
        !file.stem().string().starts_with('.'))
      pairs.emplace_back(file, labels_beside(call.truth / file.filename()));
  if (pairs.empty())
    throw InputError(fmt::format("{}: the folder holds no results; name one that detect wrote its tables to",
                                 call.found.string()));
  std::ranges::sort(pairs);
  return pairs;
}

class Scores {
 public:
  void add(const Labels& found, const Labels& truth, const ScoreCall& call) {
    std::vector<Object> objects;
    for (const Label& object : found.objects)
      if (object.score >= call.min_score && !object.reject) objects.push_back(object);
    if (!rule_ && !(objects.empty() && truth.objects.empty())) {
      const bool boxes =
          truth.shape.value_or(found.shape.value_or(ObjectShape::ellipse)) == ObjectShape::rectangle;
      rule_ = call.outline.value_or(boxes ? MatchRule::rectangle : MatchRule::ellipse);
      outlines_ = Accuracy(*rule_);
    }
    sized_ = sized_ && std::ranges::all_of(truth.objects, [](const Label& label) {
               return label.radius > 0 || label.ignore || label.reject;
             });
    centres_.add(objects, truth.objects);
    outlines_.add(objects, truth.objects);
  }

  [[nodiscard]] std::string json() const {
    std::string text = fmt::format(
        "{{\n  \"labelled\": {},\n  \"detected\": {},\n  \"count_error\": {},\n  \"calibration_error\": {}",
        centres_.labelled(), centres_.detected(), centres_.count_error(), centres_.calibration_error());
    const auto add_keys = [&](const Accuracy& accuracy, std::string_view ending, bool known) {
      for (const auto& [key, value] : {std::pair("hits", static_cast<double>(accuracy.hits())),
                                       {"precision", accuracy.precision()},
                                       {"recall", accuracy.recall()},
                                       {"f1", accuracy.f1()},
                                       {"average_precision", accuracy.average_precision()}})
        text += fmt::format(",\n  \"{}{}\": {}", key, ending, known ? fmt::format("{}", value) : "null");
    };
    add_keys(centres_, "", true);
    add_keys(outlines_, "_iou", sized_);
    return text + fmt::format(",\n  \"shape\": \"{}\"\n}}\n", shape());
  }

  [[nodiscard]] std::string table() const {
    const auto row = [](const std::string& name, const Accuracy& accuracy) {
      return fmt::format("{:<22}{:>8}{:>11.3f}{:>8.3f}{:>7.3f}{:>19.3f}\n", name, accuracy.hits(),
                         accuracy.precision(), accuracy.recall(), accuracy.f1(),
                         accuracy.average_precision());
    };
    return fmt::format("{} detected, {} labelled, count error {:.1f} %\n{:<22}{:>8}{:>11}{:>8}{:>7}{:>19}\n",
                       centres_.detected(), centres_.labelled(), 100 * centres_.count_error(), "match",
                       "hits", "precision", "recall", "F1", "average precision") +
           row("by centres", centres_) +
           (sized_ ? row(fmt::format("IoU 0.5 of {}s", shape()), outlines_) : "");
  }

 private:
  [[nodiscard]] const char* shape() const { return rule_ == MatchRule::rectangle ? "rectangle" : "ellipse"; }

  Accuracy centres_, outlines_;
  std::optional<MatchRule> rule_;
  bool sized_ = true;
};

int score(const ScoreCall& call) {
  const std::unique_ptr<Image> image = call.image.empty() ? nullptr : open_image(call.image, call.open);
  const auto read = [&](const fs::path& path) {
    Labels labels = image ? read_labels(path, *image) : read_labels(path);
    for (const std::string& note : labels.notes) print_error("note: " + note);
    return labels;
  };
  Scores scores;
  for (const auto& [found, truth] : pair_files(call)) scores.add(read(found), read(truth), call);
  OutputFile output("-");
  output.write(call.json ? scores.json() : scores.table());
  output.commit();
  return 0;
}

}  // namespace

void add_score(const Command& program) {
  const auto call = std::make_shared<ScoreCall>();
  const Command command = program.subcommand("score", "Compare detected objects with labels",
                                             "germgrain score found.csv labels.csv");
  command.option("found", "PATH", "A result of detect, or a folder of them", call->found,
                 Command::Need::required);
  command.option("truth", "PATH",
                 "Labels (a table, GeoJSON, ImageJ regions or a label image), or their folder", call->truth,
                 Command::Need::required);
  command.choice<MatchRule>(
      "--shape", "The outlines for IoU (default: as the files show, or ellipses)", call->outline,
      {{"ellipse", MatchRule::ellipse}, {"disc", MatchRule::ellipse}, {"rectangle", MatchRule::rectangle}});
  command.option("--min-score", "P", "Leave out detections with a lower score", call->min_score);
  command.option("--image", "FILE", "The image, for labels in physical units or map coordinates",
                 call->image);
  add_open_options(command, call->open);
  command.flag("--json", "Print JSON", call->json);
  command.action([call] { return score(*call); });
}

}  // namespace germgrain::tool
