#include "models/fitted/map_file.hpp"

#include <fmt/core.h>

#include "germgrain/error.hpp"

namespace germgrain::detail {

MapFile::MapFile(const ImageInfo& image, const DetectOptions& options) {
  OpenOptions open;
  open.data_bar_rows = 0;
  const ImageInfo info = pages_.emplace_back(open_image(options.maps, open))->info();
  int bands = 1;
  for (const MapBins& mark : options.map_bins) bands += mark.bins;
  const bool paged = info.storage.samples == 1 && info.bands == 1 && info.storage.planes > 1;
  if (info.width != image.width || info.height != image.height)
    throw InputError(fmt::format("{}: the maps are {} x {} pixels but {} is {} x {}; {}", info.name,
                                 info.width, info.height, image.name, image.width, image.height,
                                 paged && info.width == bands ? "save the array with its channels first"
                                                              : "save them at the image's size"));
  if (const int stored = paged ? info.storage.planes : info.bands; stored != bands)
    throw InputError(
        fmt::format("{}: the maps have {} {}(s), but the position and --map-bins make {}; {}", info.name,
                    stored, paged ? "page" : "band", bands,
                    info.storage.samples == bands
                        ? "one more is marked as alpha, so save them as grey bands (min-is-black)"
                        : "give the bins of each mark, as in --map-bins radius=16"));
  if (!info.storage.sample_type.starts_with("float"))
    throw InputError(fmt::format("{}: the maps hold {} samples; save the logits as floats", info.name,
                                 info.storage.sample_type));
  if (!paged) return;
  pages_.clear();
  open.cache_bytes /= static_cast<std::size_t>(bands);
  for (; open.plane <= bands; ++open.plane) {
    const ImageInfo& page = pages_.emplace_back(open_image(options.maps, open))->info();
    if (page.width != info.width || page.height != info.height)
      throw InputError(
          fmt::format("{}: page {} has another size than the first; save all maps at the image's size",
                      info.name, open.plane));
  }
}

void MapFile::read(const Window& window, int band, std::span<float> values) const {
  const bool paged = pages_.size() > 1;
  pages_[paged ? static_cast<std::size_t>(band) : 0]->read(window, paged ? 0 : band, values);
}

}  // namespace germgrain::detail
