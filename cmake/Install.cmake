# The program finds its files relative to itself: beside it in a build folder, and by these paths
# under any prefix.
set(data_folder "${CMAKE_INSTALL_DATADIR}/mbsim")
set(preload_folder "lib/mbsim")
file(RELATIVE_PATH data_from_program "${CMAKE_INSTALL_FULL_BINDIR}"
  "${CMAKE_INSTALL_FULL_DATADIR}/mbsim")
file(RELATIVE_PATH preload_from_program "${CMAKE_INSTALL_FULL_BINDIR}"
  "${CMAKE_INSTALL_PREFIX}/${preload_folder}")
target_compile_definitions(cli PRIVATE DATA_FROM_PROGRAM="${data_from_program}"
  PRELOAD_FROM_PROGRAM="${preload_from_program}")

foreach(folder profiles scenarios)
  file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${PROJECT_BINARY_DIR}/${folder}" SYMBOLIC)
  install(DIRECTORY ${folder} DESTINATION "${data_folder}")
endforeach()
install(TARGETS mbsim)
install(TARGETS mbsim-preload DESTINATION "${preload_folder}")
