# Runs while installing: fits the systemd unit to the prefix. Both folders may be relative to that.
function(mbsim_write_unit source unit_folder program_folder)
  get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
  get_filename_component(program "${program_folder}/mbsim" ABSOLUTE BASE_DIR "${prefix}")
  get_filename_component(name "${source}" NAME)
  if(program MATCHES "[\"'\\\\]")
    message(WARNING "systemd runs no program with a quote or a backslash in its path. "
      "To use ${name}, install under another prefix.")
  endif()
  string(REPLACE "%" "%%" program "${program}")
  string(REPLACE "%" "%%" bound "${prefix}")

  file(READ "${source}" unit)
  string(REPLACE "=/usr/bin/mbsim " "=\"${program}\" " unit "${unit}")
  # The sandbox hides these folders, and would hide the program with them.
  if(prefix MATCHES "^/(home|root|run/user|tmp|var/tmp)(/|$)")
    string(REPLACE "\nProtectHome=tmpfs\n" "\nProtectHome=tmpfs\nBindReadOnlyPaths=\"${bound}\"\n"
      unit "${unit}")
  endif()
  file(WRITE "$ENV{DESTDIR}${prefix}/${unit_folder}/${name}" "${unit}")
endfunction()
