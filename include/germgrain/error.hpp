#pragma once

#include <stdexcept>

namespace germgrain {

/// The base of all that the library throws. `what()` is one line: the file or option, the cause, the remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The call is wrong: an option is out of range, or options contradict one another or the image.
class OptionError : public Error {
 public:
  using Error::Error;
};

/// An input is missing, damaged, of the wrong kind or past a limit.
class InputError : public Error {
 public:
  using Error::Error;
};

/// An output cannot be written. No partial file is left.
class OutputError : public Error {
 public:
  using Error::Error;
};

/// An energy or a move gave NaN.
class ModelError : public Error {
 public:
  using Error::Error;
};

/// The progress callback returned false.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace germgrain
