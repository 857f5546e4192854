#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "germgrain/detect.hpp"
#include "support/record.hpp"

namespace germgrain::detail {

/// One block of an image. The solver places objects in `core` and a halo around it, given the fixed ones. All
/// coordinates are the image's.
struct BlockTask {
  Window core;                    ///< Where the block will keep its objects.
  Window area;                    ///< The core and its halo, inside the image.
  std::span<const Object> fixed;  ///< What neighbours of earlier colours have kept.
  std::uint64_t seed = 0;         ///< Depends on the run's seed and the block alone.
  /// A long solver calls this now and then with the share that is done. It throws Cancelled on request.
  std::function<void(double)> report = [](double) {};
};

struct FoundObject {
  Object object;
  double energy = 0;  ///< Its share of the total.
};

struct BlockResult {
  std::vector<FoundObject> objects;  ///< All those in `area`. The pipeline decides which to keep.
  /// The expected number of real objects in the core that the solver saw but found too unlikely to keep.
  double expected_misses = 0;
  std::vector<TracePoint> trace;  ///< Of the core.
};

// A block in the journal.
inline void fields(Record& record, FoundObject& found) { record(found.object, found.energy); }
inline void fields(Record& record, BlockResult& result) {
  std::uint64_t list_of_one = 1;
  record(result.objects);
  if (record.padded()) record(list_of_one);
  record(result.expected_misses, result.trace);
}

struct Surveyed {
  Window window;
  std::vector<FoundObject> objects;
};

/// A detector's model, ready for one image. It reads its own pixels, and solves many blocks at once.
class BlockSolver {
 public:
  virtual ~BlockSolver() = default;

  /// The shape, radius range and polarity that it uses, and the warnings of its survey.
  [[nodiscard]] virtual DetectSummary choices() const = 0;
  /// Objects whose centres are further apart than this do not interact.
  [[nodiscard]] virtual double reach() const = 0;
  /// The most memory that `solve` takes for an area of this size.
  [[nodiscard]] virtual std::size_t bytes_for(int width, int height) const = 0;
  [[nodiscard]] virtual BlockResult solve(const BlockTask& task) const = 0;
  /// Roughly what its survey found, if it has one. It costs far less than solving those windows.
  [[nodiscard]] virtual std::vector<Surveyed> surveyed() const { return {}; }
  /// True asks the pipeline to set `border` on the objects that invalid pixels cut.
  [[nodiscard]] virtual bool needs_cut_objects_marked() const { return false; }
  /// Sees the finished summary, and may add warnings. A shard's covers its own blocks, and `combine` joins
  /// them.
  virtual void conclude(DetectSummary& /*summary*/) const {}
};

}  // namespace germgrain::detail
