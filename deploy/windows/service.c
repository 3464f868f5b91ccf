// The service: runs `serve`, keeps its output, and starts it again by the same rules as deploy/portal-ws.service.
// src/cli/installation/service_manager.ts is the other side.
#include "launcher.h"
#include <stdio.h>
#include <string.h>

#define RESTART_MS 2000
#define START_LIMIT 60
#define START_LIMIT_MS (10 * 60 * 1000)
#define LOG_BYTES (10 * 1024 * 1024)
#define LINE_BYTES 2048

static SERVICE_STATUS_HANDLE manager;
static HANDLE stop_requested;
static BOOL is_running;

// One run of the server.
typedef struct {
  HANDLE output;
  BOOL has_listened;
  char last_error[LINE_BYTES];
} Run;

static void set_state(DWORD state, DWORD exit_code) {
  static DWORD progress;
  BOOL is_pending = state == SERVICE_START_PENDING || state == SERVICE_STOP_PENDING;
  SERVICE_STATUS status = {
    .dwServiceType = SERVICE_WIN32_OWN_PROCESS,
    .dwCurrentState = state,
    .dwControlsAccepted = state == SERVICE_RUNNING ? SERVICE_ACCEPT_STOP | SERVICE_ACCEPT_SHUTDOWN : 0,
    .dwWin32ExitCode = exit_code ? ERROR_SERVICE_SPECIFIC_ERROR : NO_ERROR,
    .dwServiceSpecificExitCode = exit_code,
    .dwCheckPoint = is_pending ? ++progress : 0,
    .dwWaitHint = is_pending ? 2 * STOP_MS : 0,
  };
  SetServiceStatus(manager, &status);
}

static void announce_running(void) {
  if (!is_running) set_state(SERVICE_RUNNING, 0);
  is_running = TRUE;
}

// Opens the file for each line, so that an operator may move or delete it at any time.
static void log_line(const char *line) {
  wchar_t path[PATH_LENGTH], older[PATH_LENGTH];
  home_path(path, L"logs\\portal-ws.log");
  home_path(older, L"logs\\portal-ws.old.log");
  FILE *log = _wfopen(path, L"a");
  if (!log) return;
  SYSTEMTIME now;
  GetSystemTime(&now);
  fprintf(log, "%04d-%02d-%02dT%02d:%02d:%02dZ %s\n", now.wYear, now.wMonth, now.wDay, now.wHour, now.wMinute,
          now.wSecond, line);
  BOOL is_full = ftell(log) > LOG_BYTES;
  fclose(log);
  if (is_full) MoveFileExW(path, older, MOVEFILE_REPLACE_EXISTING);
}

static void take_line(Run *run, const char *line) {
  log_line(line);
  if (strncmp(line, "error:", strlen("error:")) == 0) strcpy(run->last_error, line);
  if (!run->has_listened && strstr(line, " is listening on ")) {
    run->has_listened = TRUE;
    announce_running();
  }
}

static DWORD WINAPI read_output(void *argument) {
  Run *run = argument;
  char chunk[4096], line[LINE_BYTES];
  size_t length = 0;
  for (DWORD count; ReadFile(run->output, chunk, sizeof chunk, &count, NULL);) {
    for (DWORD i = 0; i < count; i++) {
      if (chunk[i] != '\n') line[length++] = chunk[i];
      if (chunk[i] != '\n' && length < LINE_BYTES - 1) continue;
      line[length] = '\0';
      length = 0;
      take_line(run, line);
    }
  }
  return 0;
}

// Runs the server until it ends or we are told to stop, and returns its exit code.
static DWORD run_server(Run *run) {
  HANDLE its_input, input, its_output;
  if (!CreatePipe(&its_input, &input, NULL, 0) || !CreatePipe(&run->output, &its_output, NULL, 0)) return 1;
  SetHandleInformation(its_input, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  SetHandleInformation(its_output, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
  STARTUPINFOW startup = {
    .cb = sizeof startup,
    .dwFlags = STARTF_USESTDHANDLES,
    .hStdInput = its_input,
    .hStdOutput = its_output,
    .hStdError = its_output,
  };
  // Without a console, no event at log-off or shutdown ends the server before we have asked it to stop.
  HANDLE process = start_program(L"serve", &startup, DETACHED_PROCESS);
  CloseHandle(its_input);
  CloseHandle(its_output);
  HANDLE reader = CreateThread(NULL, 0, read_output, run, 0, NULL);

  HANDLE either[] = {process, stop_requested};
  if (process) WaitForMultipleObjects(ARRAYSIZE(either), either, FALSE, INFINITE);
  CloseHandle(input); // This asks it to stop.
  if (process && WaitForSingleObject(process, STOP_MS) == WAIT_TIMEOUT) TerminateProcess(process, 1);
  DWORD code = process ? wait_for_exit(process) : 1;
  wait_for_exit(reader);
  CloseHandle(run->output);
  return code;
}

static void report_failure(const Run *run, DWORD code, const char *consequence) {
  char line[LINE_BYTES];
  snprintf(line, sizeof line, "The server ended with code %lu, and %s.", code, consequence);
  log_line(line);
  wchar_t cause[LINE_BYTES] = L"", log[PATH_LENGTH];
  MultiByteToWideChar(CP_UTF8, 0, run->last_error, -1, cause, LINE_BYTES);
  home_path(log, L"logs\\portal-ws.log");
  report_error(L"%s\n%ls\nSee %ls", line, cause, log);
}

// Returns the service's exit code.
static DWORD supervise(void) {
  ULONGLONG counting_since = GetTickCount64();
  for (int starts = 1;; starts++) {
    Run run = {0};
    DWORD code = run_server(&run);
    if (WaitForSingleObject(stop_requested, 0) == WAIT_OBJECT_0) return code;

    if (GetTickCount64() - counting_since > START_LIMIT_MS) {
      counting_since = GetTickCount64();
      starts = 1;
    }
    // A killed process has code 1 here, so only the time of the failure tells a crash from a bad setting.
    BOOL may_pass = run.has_listened || code == EXIT_TRY_AGAIN;
    if (!may_pass || starts == START_LIMIT) {
      report_failure(&run, code, "stays stopped until the cause is mended");
      return code ? code : 1;
    }
    report_failure(&run, code, "will be started again");
    announce_running(); // A service that is still starting cannot be stopped.
    if (WaitForSingleObject(stop_requested, RESTART_MS) == WAIT_OBJECT_0) return 0;
  }
}

static DWORD WINAPI on_control(DWORD control, DWORD, void *, void *) {
  if (control == SERVICE_CONTROL_INTERROGATE) return NO_ERROR;
  if (control != SERVICE_CONTROL_STOP && control != SERVICE_CONTROL_SHUTDOWN) return ERROR_CALL_NOT_IMPLEMENTED;
  set_state(SERVICE_STOP_PENDING, 0);
  SetEvent(stop_requested);
  return NO_ERROR;
}

static void WINAPI service_main(DWORD, wchar_t **) {
  stop_requested = CreateEventW(NULL, TRUE, FALSE, NULL);
  manager = RegisterServiceCtrlHandlerExW(SERVICE_NAME, on_control, NULL);
  set_state(SERVICE_START_PENDING, 0);

  wchar_t home[PATH_LENGTH];
  home_path(home, L"");
  SetCurrentDirectoryW(home); // Where the settings' relative paths start.
  SetEnvironmentVariableW(L"PORTAL_SERVICE_MANAGER", L"windows");
  SetEnvironmentVariableW(L"NO_COLOR", L"1");
  DWORD code = supervise();
  if (code == 0) log_line("The service has stopped.");
  set_state(SERVICE_STOPPED, code);
}

int run_service(void) {
  SERVICE_TABLE_ENTRYW services[] = {{SERVICE_NAME, service_main}, {NULL, NULL}};
  if (StartServiceCtrlDispatcherW(services)) return 0;
  fputs("error: only Windows may use this option; to start the service, run: net start portal-ws\n", stderr);
  return 2;
}
