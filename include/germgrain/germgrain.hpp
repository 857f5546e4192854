#pragma once

#include "germgrain/detect.hpp"
#include "germgrain/engine/metropolis.hpp"
#include "germgrain/engine/moves.hpp"
#include "germgrain/error.hpp"
#include "germgrain/fibres.hpp"
#include "germgrain/image.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/run.hpp"
#include "germgrain/score.hpp"
#include "germgrain/shapes.hpp"
