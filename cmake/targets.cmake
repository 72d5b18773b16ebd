# Settings that all of the project's own targets share.

function(dualflux_configure_target target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # In a unity build GCC takes each source for a header, hence the linkage warning.
  target_compile_options(${target} PRIVATE -Wall -Wextra -pedantic -fopenmp-simd
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage -fno-semantic-interposition>
    $<$<BOOL:${DUALFLUX_WERROR}>:-Werror>)
  # deal.II hands on well over a hundred libraries, and loading the unused ones slows every start.
  target_link_options(${target} PRIVATE LINKER:--as-needed)
endfunction()

# Compiles a target as a few large units, since parsing deal.II is most of each unit's cost.
function(dualflux_unity_build target batch_size)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE ${batch_size})
endfunction()
