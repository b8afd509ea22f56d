# A project of its own, because it needs Clang. tests/fuzz/run.sh builds it.
cmake_minimum_required(VERSION 3.22)
project(lariat_fuzz LANGUAGES CXX)
set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/Dependencies.cmake)
find_package(Eigen3 REQUIRED NO_MODULE)

file(GLOB_RECURSE sources ${root}/src/data/*.cpp)
list(FILTER sources EXCLUDE REGEX "(shares|sufficient_statistics|row_sums).cpp$") # They need a team of ranks.
set(others base/algebra/matrix base/algebra/offload base/memory base/record base/result base/text/text base/text/unicode
    api/settings/words matrix/sparse runtime/checkpoint_file runtime/staged_file methods/network/graph)
list(TRANSFORM others REPLACE ".+" "${root}/src/\\0.cpp")
list(APPEND sources ${others})
add_executable(fuzz_parsers parsers.cpp ${sources})
target_compile_features(fuzz_parsers PRIVATE cxx_std_20)
target_include_directories(fuzz_parsers PRIVATE ${root}/include ${root}/src ${root}/kernels ${HDF5_INCLUDE_DIRS})
target_compile_options(fuzz_parsers PRIVATE -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzz_parsers PRIVATE lariat::dependencies Eigen3::Eigen)
set_target_properties(fuzz_parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 13)
