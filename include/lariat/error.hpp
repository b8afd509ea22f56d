// The three ways in which a call can end early. Under MPI every rank throws the same one.
#pragma once

#include <stdexcept>
#include <string>

namespace lariat {

class Error : public std::runtime_error {
 public:
  Error(int status, const std::string& message) : std::runtime_error(message), status_(status) {}
  /// The exit status that the program gives for this error.
  int status() const { return status_; }

 private:
  int status_;
};

/// Something failed while running.
struct RunError : Error {
  static constexpr int kStatus = 1;
  explicit RunError(const std::string& message) : Error(kStatus, message) {}
};

/// The settings or the data are wrong. The message names the place, the cause and the way out.
struct InputError : Error {
  static constexpr int kStatus = 2;
  explicit InputError(const std::string& message) : Error(kStatus, message) {}
};

/// The run stopped on request after saving its checkpoint. The same call goes on from there.
struct Stopped : Error {
  static constexpr int kStatus = 75;
  explicit Stopped(const std::string& message) : Error(kStatus, message) {}
};

}  // namespace lariat
