#include "image/coordinate_system.hpp"

#include <dlfcn.h>
#include <geo_normalize.h>
#include <geo_simpletags.h>
#include <geo_tiffp.h>
#include <geotiff.h>
#include <geovalues.h>

namespace germgrain::detail {
namespace {

void stay_silent(GTIF*, int, const char*, ...) {}

void* load_library() {
  for (const char* name : {"libgeotiff.so.5", "libgeotiff.so", "libgeotiff.dylib"})
    if (void* const library = dlopen(name, RTLD_LAZY)) return library;
  return nullptr;
}

}  // namespace

#define GERMGRAIN_LOADED(function) reinterpret_cast<decltype(&function)>(dlsym(library, #function))

CoordinateSystem look_up_coordinate_system(Georeference::Keys keys) {
  static void* const library = load_library();
  if (library == nullptr || dlsym(library, "GTIFGetPROJContext") == nullptr) return {};
  // libgeotiff trusts the number of keys that the directory states.
  if (keys.directory.size() < 4 || keys.directory.size() / 4 <= keys.directory[3]) return {};

  ST_TIFF* const tags = GERMGRAIN_LOADED(ST_Create)();
  const auto set_tag = [&](int tag, int type, std::size_t count, void* values) {
    if (count > 0) GERMGRAIN_LOADED(ST_SetKey)(tags, tag, static_cast<int>(count), type, values);
  };
  set_tag(GTIFF_GEOKEYDIRECTORY, STT_SHORT, keys.directory.size(), keys.directory.data());
  set_tag(GTIFF_DOUBLEPARAMS, STT_DOUBLE, keys.numbers.size(), keys.numbers.data());
  set_tag(GTIFF_ASCIIPARAMS, STT_ASCII, keys.text.size() + 1, keys.text.data());
  TIFFMethod methods{};
  GERMGRAIN_LOADED(GTIFSetSimpleTagsMethods)(&methods);

  CoordinateSystem system;
  if (GTIF* const parsed = GERMGRAIN_LOADED(GTIFNewWithMethodsEx)(tags, &methods, stay_silent, nullptr)) {
    void* const context = GERMGRAIN_LOADED(GTIFGetPROJContext)(parsed, 1, nullptr);
    using Logger = void (*)(void*, int, const char*);
    if (const auto set_logger =
            reinterpret_cast<void (*)(void*, void*, Logger)>(dlsym(library, "proj_log_func")))
      set_logger(context, nullptr, [](void*, int, const char*) {});
    GTIFDefn definition{};
    if (GERMGRAIN_LOADED(GTIFGetDefn)(parsed, &definition) != 0) {
      if (definition.UOMLength != KvUserDefined || definition.UOMLengthInMeters != 1)
        system.metres_per_unit = definition.UOMLengthInMeters;
      char* const text = GERMGRAIN_LOADED(GTIFGetProj4Defn)(&definition);
      if (text != nullptr && std::string_view(text).starts_with("+proj=")) system.definition = text;
      GERMGRAIN_LOADED(GTIFFreeMemory)(text);
    }
    GERMGRAIN_LOADED(GTIFFree)(parsed);
  }
  GERMGRAIN_LOADED(ST_Destroy)(tags);
  if (!(system.metres_per_unit > 1e-6 && system.metres_per_unit < 1e6)) system.metres_per_unit = 0;
  return system;
}

}  // namespace germgrain::detail
