#pragma once

#include "germgrain/boolean.hpp"
#include "germgrain/units.hpp"

// The Boolean model from file to file, as `germgrain boolean` and `germgrain simulate boolean` run it. An
// empty path asks for no such file, but an empty `output` is standard output.
namespace germgrain {

struct BooleanFiles {
  std::filesystem::path mask, germs;  ///< One of the two. Exact discs need `window`.
  std::optional<Box> window;
  std::optional<SizeRange> radius;  ///< Replaces that of the options.
  OpenOptions open;
  std::filesystem::path output, saved_draws, map, report;
  bool json = false;          ///< Whatever the extension of `output`.
  int draws = 100;            ///< To save, and to average in the map.
  std::optional<int> pixels;  ///< Across an image of `window`.
  std::string command;        ///< Shown in the report.
  std::function<void(std::string_view)> note = [](std::string_view) {};  ///< Gets what a user should know.
};

BooleanEstimate estimate_boolean(const BooleanFiles& files, BooleanOptions options);

struct BooleanSimulation : RunOptions {
  double intensity = 0;
  Range radius;
  Box window;
  std::uint64_t draws = 1;
  std::filesystem::path output, mask, summary;  ///< Without `mask`, a TIFF as `output` gets the union.
  std::optional<int> pixels;                    ///< Across the mask.
  std::function<void(std::string_view)> note = [](std::string_view) {};
};

void simulate_boolean(BooleanSimulation simulation);

}  // namespace germgrain
