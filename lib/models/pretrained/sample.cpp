#include "models/pretrained/sample.hpp"

#include <algorithm>
#include <cmath>

#include "engine/birth_map.hpp"
#include "pipeline/survey_windows.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int largest_whole_side = 1300;  // such an image is one block, which can then use the sample again
constexpr std::size_t least_windows = 4, enough_objects = 120, few_objects = 12;
constexpr int side_without_range = 512;
constexpr double overview_radius = 100;  // larger objects hardly fit a window

class WindowSampler {
 public:
  WindowSampler(const Reader& reader, const Weights& weights, const Request& request,
                const LevelRange& levels, const Reporter& report)
      : reader_(reader),
        weights_(weights),
        request_(request),
        levels_(levels),
        report_(report),
        side_(request.radius ? std::clamp(static_cast<int>(14 * request.radius->max) / 32 * 32, 256, 1536)
                             : side_without_range) {}

  Sample take() {
    const ImageInfo& image = reader_.info();
    look_at(survey_windows(image.width, image.height, side_, SurveyLayout::cover));
    if (sure_ >= few_objects) return std::move(sample_);
    sample_ = {};
    sure_ = 0;
    look_at(busiest_windows());
    if (sure_ < few_objects && !request_.radius) add_overview();
    return std::move(sample_);
  }

 private:
  /// Two at a time, which bounds the memory, until enough objects are seen.
  void look_at(const std::vector<Window>& windows) {
    const std::size_t at_once = side_ > 1024 ? 1 : 2;
    for (std::size_t first = 0; first < windows.size() && (first < least_windows || sure_ < enough_objects);
         first += at_once) {
      report_("surveying", static_cast<double>(first) / static_cast<double>(windows.size()));
      std::vector<std::vector<Candidate>> found(std::min(at_once, windows.size() - first));
      parallel_for(found.size(), [&](std::size_t i) {
        found[i] = find_candidates(weights_.proposer, weights_.judge,
                                   reader_.pyramid(windows[first + i], levels_.depth()), levels_, request_);
      });
      for (std::size_t i = 0; i < found.size(); ++i) {
        sample_.pixels += static_cast<double>(windows[first + i].pixels());
        sample_.windows.push_back(windows[first + i]);
        for (const Candidate& one : found[i]) {
          sure_ += one.judge_logit + one.proposer_logit > 2 && request_.admits(one.ellipse) ? 1 : 0;
          sample_.candidates.push_back(one);
        }
      }
    }
  }

  /// By their roughness at about the size of the smallest object, in which noise is alike everywhere.
  [[nodiscard]] std::vector<Window> busiest_windows() const {
    constexpr std::size_t wanted = 8;
    constexpr double most_pixels = 1e9;  // of a larger image, an even lattice of windows is read
    const ImageInfo& image = reader_.info();
    const int pitch =
        side_ * static_cast<int>(std::ceil(std::sqrt(1.0 * image.width * image.height / most_pixels)));
    std::vector<std::pair<double, Window>> all;
    for (int y = 0; y < image.height; y += pitch)
      for (int x = 0; x < image.width; x += pitch)
        all.emplace_back(0,
                         Window{x, y, std::min(side_, image.width - x), std::min(side_, image.height - y)});
    const int level = std::max(2, levels_.first + 1);
    constexpr std::size_t lanes = 4;  // windows in memory at once
    parallel_for(lanes, [&](std::size_t lane) {
      for (std::size_t i = lane; i < all.size(); i += lanes) {
        if (lane == 0) report_("surveying", static_cast<double>(i) / static_cast<double>(all.size()));
        all[i].first = reader_.roughness_in(all[i].second, level);
      }
    });
    std::ranges::stable_sort(all, std::greater<>(), [](const auto& one) { return one.first; });
    std::vector<Window> busiest;
    for (std::size_t i = 0; i < std::min(wanted, all.size()); ++i) busiest.push_back(all[i].second);
    return busiest;
  }

  void add_overview() {
    constexpr int overview_side = 512, most_halvings = 5;  // beyond, even the largest object would be a speck
    const int halvings =
        std::ilogb((std::max(reader_.info().width, reader_.info().height) - 1) / overview_side) + 1;
    if (halvings > most_halvings) return;
    const double scale = std::ldexp(1.0, halvings);
    const LevelRange levels = levels_for({overview_radius / scale, overview_side / 2.0});
    std::erase_if(sample_.candidates,
                  [](const Candidate& one) { return radius_of(one.ellipse) > overview_radius; });
    for (Candidate one : find_candidates(weights_.proposer, weights_.judge,
                                         reader_.overview(halvings, levels.depth()), levels, request_)) {
      Ellipse& e = one.ellipse;
      e = {(e.x + 0.5) * scale - 0.5, (e.y + 0.5) * scale - 0.5, e.length * scale, e.width * scale, e.angle};
      if (radius_of(e) > overview_radius) sample_.candidates.push_back(one);
    }
  }

  const Reader& reader_;
  const Weights& weights_;
  const Request& request_;
  const LevelRange& levels_;
  const Reporter& report_;
  int side_;
  Sample sample_;

  std::size_t sure_ = 0;
};

}  // namespace

Sample take_sample(const Reader& reader, const Weights& weights, const Request& request,
                   const LevelRange& levels, const Reporter& report) {
  const Window all{0, 0, reader.info().width, reader.info().height};
  if (std::max(all.width, all.height) > largest_whole_side)
    return WindowSampler(reader, weights, request, levels, report).take();
  report("surveying", 0);
  auto whole = std::make_shared<const Pyramid>(reader.pyramid(all, levels.depth()));
  return {find_candidates(weights.proposer, weights.judge, *whole, levels, request),
          static_cast<double>(all.pixels()),
          whole,
          {all}};
}

}  // namespace germgrain::detail::pretrained
