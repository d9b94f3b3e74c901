#include "bus/lib/sanitizer.h"

#include "base/error.h"

#include <dlfcn.h>
#include <glob.h>
#include <string.h>
#include <sys/utsname.h>

/* Looks for a name that begins so in the library's string tables. */
static char *find_name(GMappedFile *library, const char *prefix) {
  const char *bytes = g_mapped_file_get_contents(library);
  const char *end = bytes ? bytes + g_mapped_file_get_length(library) : NULL;
  for (const char *at = bytes; at && (at = memmem(at, (size_t)(end - at), prefix, strlen(prefix)));
       at++)
    if (at > bytes && at[-1] == '\0')
      return g_strndup(at, strnlen(at, (size_t)(end - at)));
  return NULL;
}

static bool mentions(GMappedFile *library, const char *prefix) {
  g_autofree char *name = find_name(library, prefix);
  return name != NULL;
}

/* clang leaves the runtime to the program, and keeps it off the loader's path. */
static char *find_clang_runtime(const char *name) {
  struct utsname machine;
  uname(&machine);
  g_autofree char *pattern = g_strdup_printf("/usr/{lib,lib64,lib/llvm-*/lib}/clang/*/lib/{linux/"
                                             "libclang_rt.%s-%s.so,%s-*/libclang_rt.%s.so}",
                                             name, machine.machine, machine.machine, name);
  glob_t found;
  char *path = glob(pattern, GLOB_BRACE, NULL, &found) == 0
                   ? g_strdup(found.gl_pathv[found.gl_pathc - 1])
                   : NULL;
  globfree(&found);
  return path;
}

/* Leaves `runtime` NULL if nothing has to be loaded first. */
static bool choose_runtime(GMappedFile *library, const char *path, char **runtime, GError **error) {
  const char *preloaded = g_getenv("LD_PRELOAD");
  if (preloaded && strstr(preloaded, "san"))
    return true;
  g_autofree char *from_gcc = find_name(library, "libasan.so.");
  if (dlsym(RTLD_DEFAULT, "__asan_init")) {
    if (from_gcc && !dlopen(from_gcc, RTLD_LAZY | RTLD_NOLOAD))
      return error_input(error,
                         "%s needs gcc's AddressSanitizer, and this canvet was built with another; "
                         "use a canvet built without one",
                         path);
    return true;
  }
  const char *name = mentions(library, "__asan_init") ? "asan" : NULL;
  if (!name && mentions(library, "__ubsan_handle_") && !mentions(library, "libubsan.so."))
    name = "ubsan_standalone";
  if (!name)
    return true;
  *runtime = from_gcc ? g_steal_pointer(&from_gcc) : find_clang_runtime(name);
  return *runtime ||
         error_input(error,
                     "%s was built with a sanitizer whose runtime canvet cannot find. Run canvet "
                     "with\nLD_PRELOAD=$(clang -print-file-name=libclang_rt.%s-$(uname -m).so) "
                     "ASAN_OPTIONS=detect_leaks=0",
                     path, name);
}

/* The user's own options come later, and so win. */
static char **prepend(char **environment, const char *name, const char *value) {
  g_autofree char *joined = g_strjoin(":", value, g_environ_getenv(environment, name), NULL);
  return g_environ_setenv(environment, name, joined, TRUE);
}

char **sanitizer_environment(const char *library_path, GError **error) {
  g_autoptr(GMappedFile) library = g_mapped_file_new(library_path, FALSE, NULL);
  g_autofree char *runtime = NULL;
  if (library && !choose_runtime(library, library_path, &runtime, error))
    return NULL;
  char **environment = g_get_environ();
  if (runtime)
    environment = prepend(environment, "LD_PRELOAD", runtime);
  environment = prepend(environment, "ASAN_OPTIONS", "detect_leaks=0:handle_abort=1:color=never");
  return prepend(environment, "UBSAN_OPTIONS", "halt_on_error=1:print_stacktrace=1:color=never");
}

char *sanitizer_summary(const char *output) {
  const char *line = strstr(output, ": runtime error: ");
  if (line) {
    while (line > output && line[-1] != '\n')
      line--;
  } else if ((line = strstr(output, "SUMMARY: ")) && strstr(line, "Sanitizer: ")) {
    line += strlen("SUMMARY: ");
  } else {
    return NULL;
  }
  return g_strstrip(g_strndup(line, strcspn(line, "\n")));
}
