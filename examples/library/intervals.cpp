// Prints each parameter's posterior interval. Runs alone or under mpirun: intervals DATA.csv
#include <iostream>
#include <lariat/lariat.hpp>

int main(int argc, char** argv) {
  lariat::Session session;
  try {
    lariat::SampleSettings settings;
    settings.output.level = 0.9;
    const lariat::Result result = lariat::sample(session, argc > 1 ? argv[1] : "-", settings);
    // Only rank 0 has any rows.
    for (const lariat::Values& row : result.parameters) {
      std::cout << row.text("name") << ": " << row.number("lower") << " to " << row.number("upper") << "\n";
    }
    for (const std::string& warning : result.warnings) std::cerr << warning << "\n";
  } catch (const lariat::Error& error) {
    if (session.rank() == 0) std::cerr << error.what() << "\n";
    return error.status();
  }
}
