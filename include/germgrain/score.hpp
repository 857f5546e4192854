#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "germgrain/labels.hpp"

namespace germgrain {

/// When a detection may stand for a label.
enum class MatchRule {
  centre,    ///< It lies within the label's radius, or within 3 pixels.
  ellipse,   ///< As ellipses, their intersection is at least half their union.
  rectangle  ///< The same as rectangles.
};

enum class Verdict { hit, false_alarm, ignored };

/// Pairs as many detections with labels as can be, one to one and the higher scores first. A detection that
/// is left over is `ignored` if it pairs by its centre with a label marked `ignore`.
[[nodiscard]] std::vector<Verdict> match(std::span<const Object> found, std::span<const Label> truth,
                                         MatchRule rule);

/// Accuracy under one rule, pooled over images.
class Accuracy {
 public:
  explicit Accuracy(MatchRule rule = MatchRule::centre) : rule_(rule) {}

  void add(std::span<const Object> found, std::span<const Label> truth);

  [[nodiscard]] std::size_t hits() const { return hits_; }
  [[nodiscard]] std::size_t labelled() const { return labelled_; }
  [[nodiscard]] std::size_t detected() const { return ranked_.size(); }

  [[nodiscard]] double precision() const { return share(hits_, detected()); }
  [[nodiscard]] double recall() const { return share(hits_, labelled_); }
  [[nodiscard]] double f1() const { return share(2 * hits_, labelled_ + detected()); }
  /// The sum over images of |detected - labelled|, over the number labelled.
  [[nodiscard]] double count_error() const { return share(miscount_, labelled_); }
  /// The sum over score thresholds of the precision times the gain in recall.
  [[nodiscard]] double average_precision() const;
  /// The mean gap between the score and the share of hits, in ten equal bins of score.
  [[nodiscard]] double calibration_error() const;

 private:
  struct Scored {
    double score;
    bool hit;
  };

  static double share(std::size_t part, std::size_t whole) {
    return static_cast<double>(part) / static_cast<double>(std::max<std::size_t>(1, whole));
  }

  MatchRule rule_;
  std::size_t hits_ = 0, labelled_ = 0, miscount_ = 0;
  std::vector<Scored> ranked_;
};

}  // namespace germgrain
