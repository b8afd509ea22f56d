// The communicator of a build without MPI: always one rank.
#include "lariat/error.hpp"
#include "runtime/communicator.hpp"
#include "runtime/launcher.hpp"

namespace lariat {

Communicator::Communicator() {
  require_one_task(
      "several tasks were started, but this Lariat was built without MPI. Start one task, with several threads.");
}

Communicator::Communicator(int fortran_handle) {
  if (fortran_handle != kAlone) throw InputError("this Lariat was built without MPI.");
}
Communicator::~Communicator() = default;

bool Communicator::allows_any_thread() { return true; }
void Communicator::minimum(std::span<int> /*values*/) {}
void Communicator::add(std::span<double> /*values*/) {}
void Communicator::broadcast(std::string& /*bytes*/, int /*root*/) {}
Numbers Communicator::send_and_receive(std::span<const double> values, int /*to*/, int /*from*/) {
  return {values.begin(), values.end()};
}
std::vector<std::string> Communicator::exchange(const std::string& text) { return {text}; }
void Communicator::send(std::span<const double> /*values*/, int /*to*/) { throw RunError("there is no other rank."); }
Numbers Communicator::receive(int /*from*/) { throw RunError("there is no other rank."); }

}  // namespace lariat
