#pragma once

#include <memory>
#include <span>

#include "germgrain/image.hpp"
#include "germgrain/output_file.hpp"
#include "image/page.hpp"

namespace germgrain::detail {

class TiffHandle;

/// Fills an OutputFile with a tiled TIFF that has the size, the scale and the place of an image. Failures
/// throw OutputError.
class TiffWriter {
 public:
  static constexpr int tile_side = 256;

  TiffWriter(OutputFile& file, const ImageInfo& info, int bands, const SampleFormat& format,
             Compression compression, int pages = 1);
  ~TiffWriter();

  [[nodiscard]] const ChunkGrid& grid() const { return grid_; }

  /// A whole tile with its bands interleaved. The encoder may change the bytes.
  void write(std::size_t tile, std::span<std::byte> bytes);
  /// Ends a page whose tiles are all written.
  void next_page();
  void commit();

 private:
  void start_page();
  void check(bool succeeded) const;

  OutputFile& file_;
  ImageInfo info_;
  ChunkGrid grid_;
  Compression compression_;
  std::unique_ptr<TiffHandle> tiff_;
};

}  // namespace germgrain::detail
