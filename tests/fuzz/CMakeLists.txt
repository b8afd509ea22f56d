# A project of its own, because it needs Clang. tests/fuzz/run.sh builds it.
cmake_minimum_required(VERSION 3.22)
project(lariat_fuzz LANGUAGES CXX)
set(root ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/Dependencies.cmake)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

set(sources base/memory base/record base/text base/unicode cli/command io/byte_source io/cell io/checkpoint_file
    io/column_names io/column_types io/dates io/dialect io/hdf5 io/hdf5_table io/heading io/idx_file io/levels io/origin
    io/quantity io/raw_column io/raw_table io/read_table io/sheets io/staged_file io/stat_file io/stat_variables
    io/table_builder io/text_source io/text_table io/totals io/workbook io/zip_archive model/roles model/selection
    base/result network/graph)
list(TRANSFORM sources REPLACE ".+" "${root}/src/\\0.cpp")
add_executable(fuzz_parsers parsers.cpp ${sources})
target_compile_features(fuzz_parsers PRIVATE cxx_std_20)
target_include_directories(fuzz_parsers PRIVATE ${root}/include ${root}/src ${root}/kernels ${HDF5_INCLUDE_DIRS})
target_compile_options(fuzz_parsers PRIVATE -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzz_parsers PRIVATE lariat::dependencies Eigen3::Eigen)
set_target_properties(fuzz_parsers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 13)
