# Runs on CPack's staging folder. Debian wants man pages compressed, and the builder's umask must
# not end up in the package.
file(GLOB_RECURSE pages "${CPACK_TEMPORARY_DIRECTORY}/mbsim.1")
execute_process(COMMAND gzip -9n ${pages} COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND chmod -R u=rwX,go=rX "${CPACK_TEMPORARY_DIRECTORY}"
  COMMAND_ERROR_IS_FATAL ANY)
