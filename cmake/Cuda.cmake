# Builds the CUDA back end as a module, where the toolkit is new enough for cusolverDnXsyevBatched.
set(LARIAT_HAS_CUDA 0)
if(LARIAT_CUDA)
  find_package(CUDAToolkit 12.6.77 QUIET) # The nvcc of CUDA 12.6.2
endif()

# An nvcc that is there may still refuse the host's compiler, and enable_language would then end the whole build.
if(LARIAT_CUDA AND CUDAToolkit_FOUND)
  if(NOT DEFINED CMAKE_CUDA_COMPILER)
    set(CMAKE_CUDA_COMPILER "${CUDAToolkit_NVCC_EXECUTABLE}")
  endif()
  set(trial ${PROJECT_BINARY_DIR}/CMakeFiles/trial.cu)
  file(WRITE ${trial} "#include <cmath>\n__global__ void kernel() {}\n")
  separate_arguments(trial_flags UNIX_COMMAND "${CMAKE_CUDA_FLAGS} $ENV{CUDAFLAGS}")
  if(DEFINED ENV{CUDAHOSTCXX})
    list(APPEND trial_flags -ccbin $ENV{CUDAHOSTCXX})
  elseif(CMAKE_CUDA_HOST_COMPILER)
    list(APPEND trial_flags -ccbin ${CMAKE_CUDA_HOST_COMPILER})
  endif()
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} ${trial_flags} -c ${trial} -o ${trial}.o RESULT_VARIABLE trial_status
                  ERROR_VARIABLE trial_errors OUTPUT_QUIET)
  if(trial_status EQUAL 0)
    set(LARIAT_HAS_CUDA 1)
  else()
    message(WARNING "nvcc cannot compile here. CMAKE_CUDA_HOST_COMPILER can name a compiler that it takes.\n${trial_errors}")
  endif()
endif()

if(LARIAT_HAS_CUDA)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # Machine code for the A100 and H100, and PTX that the driver compiles for any other GPU since Turing.
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual 80-real 90-real)
  endif()
  enable_language(CUDA)
  add_library(lariat_cuda MODULE kernels/cuda/cuda_algebra.cpp kernels/cuda/cuda_device.cpp kernels/cuda/cuda_leverages.cpp
                                 kernels/cuda/cuda_memory.cpp kernels/cuda/projector.cpp kernels/cuda/launch.cu)
  target_include_directories(lariat_cuda PRIVATE include kernels)
  target_link_libraries(lariat_cuda PRIVATE lariat_options CUDA::cudart_static CUDA::cublas CUDA::cusolver)
  set_target_properties(lariat_cuda PROPERTIES CUDA_STANDARD 17 INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS lariat_cuda DESTINATION ${LARIAT_MODULE_DIRECTORY})
else()
  message(STATUS "Building without the CUDA back end, which needs the CUDA Toolkit 12.6.2 or later")
endif()
