#include "cli/invocation.hpp"

#include <map>

namespace lariat::cli {

Invocation::Invocation(const CommandEntry& entry) : command(entry.make()) {
  Simd& simd = command->common().run.simd;
  if (const char* word = std::getenv("LARIAT_SIMD"))
    simd = static_cast<Simd>(parse_choice("LARIAT_SIMD", word, names_of(simd)));
  SettingTable& table = command->table;
  table.group("Output");
  table.choice("format", "Of standard output", format);
  table.toggle("all", "Print every coefficient, and not only the strongest 40", shows_all);
  table.toggle("quiet", "No progress bar and no notes; warnings stay", quiet);
  table.toggle("strict", "Exit with 1 when any diagnostic fails, or a misfit is not mended", strict);
}

std::string flag_of(const Setting& setting) {
  const char* brief = setting.name == "output" ? "-o," : setting.name == "quiet" ? "-q," : "";
  return setting.is_input() ? setting.name : fmt::format("{}--{}", brief, setting.name);
}

std::string_view examples_of(std::string_view command) {
  static const std::map<std::string_view, std::string_view> examples{
      {"sample", R"(  lariat sample examples/diabetes.csv
  lariat sample examples/sonar.csv --response Class --prior-rate 3 -o sonar.h5
  lariat sample examples/diabetes.csv --method wbb --lambda cv
  mpirun -n 2 lariat sample examples/diabetes.csv --method admm --scale norm --save-map map.h5)"},
      {"select", R"(  lariat select examples/diabetes.csv
  lariat select examples/sonar.csv --fdr 0.05 -o sonar.h5)"},
      {"fit", R"(  lariat fit examples/diabetes.csv
  lariat fit examples/sonar.csv --lambda cv-1se -o sonar.h5
  lariat fit examples/diabetes.csv --penalty subset --bound 4)"},
      {"path", R"(  lariat path examples/diabetes.csv
  lariat path examples/diabetes.csv --method flow --scale norm
  lariat path examples/diabetes.csv --method admm --grid 0.1,1,10 --format csv)"},
      {"anneal", R"(  lariat anneal examples/diabetes.csv --scale norm --prior-rate 0.237
  mpirun -n 2 lariat anneal examples/diabetes.csv --target joint --restarts 16)"},
      {"refit", R"(  lariat refit examples/diabetes.csv
  lariat refit examples/sonar.csv --lambda 0.03)"},
      {"trend", R"(  lariat trend examples/curve.csv --position x --lambda 100000
  lariat trend sales.csv --position date --order 1 --draws 0)"},
      {"network", R"(  lariat network examples/edges.csv
  lariat network examples/edges.csv --method lla --prior horseshoe --holdout 3 --forecast next.csv)"},
      {"neural", R"(  lariat neural examples/sonar.csv --layers 16 --draws 200
  lariat neural train-images-idx3-ubyte.gz --test t10k-images-idx3-ubyte.gz --train-rows 500 --draws 100)"},
      {"draw", R"(  lariat draw result.h5 --draws 100000 -o more.h5
  lariat draw map.h5 --seed 7)"},
      {"effects", R"(  lariat effects result.h5 data.csv
  lariat effects result.h5 data.csv --of arm --by sex
  lariat effects result.h5 data.csv --at age=40,50,60)"},
      {"predict", R"(  lariat predict result.h5 new.csv
  lariat predict result.h5 new.csv --level 0.8 --format csv > predictions.csv)"},
      {"summary", R"(  lariat summary result.h5 --level 0.9
  lariat summary flow.h5 gibbs.h5)"},
      {"report", R"(  lariat report result.h5 -o report.html
  lariat report flow.h5 gibbs.h5 bootstrap.h5 -o comparison.html)"},
      {"devices", R"(  mpirun -n 4 lariat devices)"},
  };
  return examples.at(command);
}

}  // namespace lariat::cli
