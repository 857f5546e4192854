#pragma once

#include <tiffio.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace germgrain::test {

struct TiffPage {
  std::function<double(int x, int y)> value;
  std::string description = {};
};

/// Plain pages of 16-bit grey.
inline void write_pages(const std::string& path, int width, int height, const std::vector<TiffPage>& pages) {
  TIFF* const tiff = TIFFOpen(path.c_str(), "w");
  for (const TiffPage& page : pages) {
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (!page.description.empty()) TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, page.description.c_str());
    std::vector<std::uint16_t> row(width);
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) row[x] = static_cast<std::uint16_t>(page.value(x, y));
      TIFFWriteScanline(tiff, row.data(), y);
    }
    TIFFWriteDirectory(tiff);
  }
  TIFFClose(tiff);
}

}  // namespace germgrain::test
