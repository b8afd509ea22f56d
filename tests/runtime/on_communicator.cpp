// A caller with MPI of its own. Even and odd ranks each sample on their own communicator, and print a mean.
#include <mpi.h>

#include <cstdio>

#include "lariat/lariat.hpp"

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
  {
    lariat::Session session(MPI_Comm_c2f(half));
    const lariat::Result result = lariat::sample(session, argv[1]);
    if (session.rank() == 0) std::printf("%d %.17g\n", session.ranks(), result.parameter("bmi").number("mean"));
  }
  MPI_Barrier(MPI_COMM_WORLD);  // MPI must still be alive.
  return MPI_Finalize();
}
