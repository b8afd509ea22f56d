#include "runtime/communicator.hpp"

#include <mpi.h>

#include <cstdlib>
#include <mutex>
#include <numeric>
#include <thread>

#include "base/stopwatch.hpp"
#include "lariat/error.hpp"
#include "runtime/launcher.hpp"

namespace lariat {
namespace {

constexpr Index kPiece = Index{1} << 27;  // MPI counts in ints, so long messages go in pieces.

constexpr const char* kStartedApart =
    "several tasks were started without MPI support, so each would do the whole job. Use srun --mpi=pmix, or the "
    "mpirun of the MPI that Lariat was built with.";

bool mpi_is_running() {
  int initialized = 0, finalized = 0;
  MPI_Initialized(&initialized);
  MPI_Finalized(&finalized);
  return initialized != 0 && finalized == 0;
}

template <class Transfer>
void in_pieces(Index size, Transfer transfer) {
  for (Index first = 0; first < size; first += kPiece)
    transfer(first, static_cast<int>(std::min(kPiece, size - first)));
}

}  // namespace

// MPI can start only once in a process, so it stays up for any sessions that follow.
Communicator::Communicator() {
  static std::mutex starting;
  const std::lock_guard lock(starting);
  if (!mpi_is_running()) {
    if (!launcher_offers_mpi()) {
      require_one_task(kStartedApart);
      return;
    }
    int finalized = 0, provided = 0;
    MPI_Finalized(&finalized);
    if (finalized != 0) throw InputError("a session cannot start under a launcher once MPI has been finalised.");
    prefer_shared_memory_on_one_host();
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    std::atexit([] { static_cast<void>(mpi_is_running() && MPI_Finalize() == MPI_SUCCESS); });
  }
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks == 1) require_one_task(kStartedApart);
  adopt(MPI_Comm_c2f(MPI_COMM_WORLD));
}

Communicator::Communicator(int fortran_handle) {
  if (fortran_handle == kAlone) return;
  if (!mpi_is_running()) throw InputError("a session on a communicator needs MPI to be initialised.");
  adopt(fortran_handle);
}

bool Communicator::allows_any_thread() {
  int level = MPI_THREAD_SERIALIZED;
  if (mpi_is_running()) MPI_Query_thread(&level);
  return level >= MPI_THREAD_SERIALIZED;
}

// A duplicate keeps our messages apart from the caller's.
void Communicator::adopt(int fortran_handle) {
  int is_main = 0;
  MPI_Is_thread_main(&is_main);
  if (is_main == 0 && !allows_any_thread())
    throw InputError("MPI was started for its main thread alone. Call from there, or ask for MPI_THREAD_SERIALIZED.");
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_Comm_f2c(fortran_handle), &own);
  MPI_Comm_rank(own, &rank_);
  MPI_Comm_size(own, &size_);
  handle_ = MPI_Comm_c2f(own);
  active_ = true;
}

Communicator::~Communicator() {
  if (!active_ || !mpi_is_running()) return;
  MPI_Comm own = MPI_Comm_f2c(handle_);
  MPI_Comm_free(&own);
}

void Communicator::minimum(std::span<int> values) {
  if (size_ == 1) return;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_INT, MPI_MIN, MPI_Comm_f2c(handle_),
                 &request);
  const Stopwatch waited;
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    if (waited.seconds() > 0.005) std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
}

void Communicator::add(std::span<double> values) {
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  MPI_Comm_f2c(handle_));
}

void Communicator::broadcast(std::string& bytes, int root) {
  if (size_ == 1) return;
  std::int64_t size = std::ssize(bytes);
  MPI_Bcast(&size, 1, MPI_INT64_T, root, MPI_Comm_f2c(handle_));
  bytes.resize(size);
  in_pieces(size,
            [&](Index first, int count) { MPI_Bcast(&bytes[first], count, MPI_BYTE, root, MPI_Comm_f2c(handle_)); });
}

void Communicator::send(std::span<const double> values, int to) {
  const std::int64_t size = std::ssize(values);
  MPI_Send(&size, 1, MPI_INT64_T, to, 0, MPI_Comm_f2c(handle_));
  in_pieces(size,
            [&](Index first, int count) { MPI_Send(&values[first], count, MPI_DOUBLE, to, 0, MPI_Comm_f2c(handle_)); });
}

Numbers Communicator::receive(int from) {
  std::int64_t size = 0;
  MPI_Recv(&size, 1, MPI_INT64_T, from, 0, MPI_Comm_f2c(handle_), MPI_STATUS_IGNORE);
  Numbers values(size);
  in_pieces(size, [&](Index first, int count) {
    MPI_Recv(&values[first], count, MPI_DOUBLE, from, 0, MPI_Comm_f2c(handle_), MPI_STATUS_IGNORE);
  });
  return values;
}

Numbers Communicator::send_and_receive(std::span<const double> values, int to, int from) {
  const std::int64_t size = std::ssize(values);
  std::vector<MPI_Request> requests(1);
  MPI_Isend(&size, 1, MPI_INT64_T, to, 0, MPI_Comm_f2c(handle_), requests.data());
  in_pieces(size, [&](Index first, int count) {
    MPI_Isend(&values[first], count, MPI_DOUBLE, to, 0, MPI_Comm_f2c(handle_), &requests.emplace_back());
  });
  Numbers received = receive(from);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return received;
}

std::vector<std::string> Communicator::exchange(const std::string& text) {
  if (size_ == 1) return {text};
  const int length = static_cast<int>(text.size());
  std::vector<int> lengths(size_), starts(size_);
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_Comm_f2c(handle_));
  std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
  std::string joined(starts.back() + lengths.back(), ' ');
  MPI_Allgatherv(text.data(), length, MPI_BYTE, joined.data(), lengths.data(), starts.data(), MPI_BYTE,
                 MPI_Comm_f2c(handle_));
  std::vector<std::string> texts(size_);
  for (int rank = 0; rank < size_; ++rank) texts[rank] = joined.substr(starts[rank], lengths[rank]);
  return texts;
}

}  // namespace lariat
