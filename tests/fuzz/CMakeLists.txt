# Any build with tests compiles the targets, so that they keep up with the code and can be linted.
if(NOT MBSIM_FUZZ)
  file(GLOB all_sources CONFIGURE_DEPENDS *.c)
  add_library(fuzz_objects OBJECT ${all_sources})
  target_link_libraries(fuzz_objects PRIVATE control)
  return()
endif()

# Clang counts NULL + 0, the end of every empty array here, as a pointer overflow.
target_compile_options(mbsim_checks INTERFACE -fno-sanitize=pointer-overflow)

# A profile can name files. The targets use a copy of its library in which those are files in
# memory (memory_files.c), and in which any other way of opening one does not link.
set(renames)
foreach(name fopen access opendir)
  list(APPEND renames --redefine-sym ${name}=memory_${name})
endforeach()
foreach(name open openat fopen64 open64 stat lstat realpath scandir glob socket)
  list(APPEND renames --redefine-sym ${name}=fuzz_targets_may_not_call_${name})
endforeach()
set(sealed_profile "${CMAKE_CURRENT_BINARY_DIR}/libsealed_profile.a")
add_custom_command(OUTPUT "${sealed_profile}" DEPENDS profile VERBATIM
  COMMAND "${CMAKE_OBJCOPY}" ${renames} $<TARGET_FILE:profile> "${sealed_profile}")
add_custom_target(sealed_profile DEPENDS "${sealed_profile}")

add_library(fuzz_support OBJECT input.c journal_reuse.c memory_files.c world.c)
target_link_libraries(fuzz_support PUBLIC control catalog mbsim_checks)

# Each NAME_fuzz.c is a program, with its first inputs in seeds/NAME/.
file(GLOB fuzz_sources CONFIGURE_DEPENDS *_fuzz.c)
foreach(source IN LISTS fuzz_sources)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  target_link_libraries(${name} PRIVATE
    -Wl,--whole-archive "${sealed_profile}" -Wl,--no-whole-archive fuzz_support)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer
    -Wl,--wrap=journal_init,--wrap=journal_free)
  add_dependencies(${name} sealed_profile)
endforeach()

foreach(name api import profile scenario state)
  target_sources(${name}_fuzz PRIVATE json_mutator.c)
endforeach()
