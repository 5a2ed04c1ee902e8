/* Does to a process what a Windows console would, and Wine's cannot:
 *
 *   console PID down|up LETTER    presses or releases a key
 *   console PID close             closes the window
 */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

static int send_key(DWORD pid, BOOL is_down, char letter) {
    FreeConsole();
    if (!AttachConsole(pid)) return 1;
    HANDLE input = CreateFileA("CONIN$", GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL, OPEN_EXISTING, 0, NULL);
    INPUT_RECORD record = {.EventType = KEY_EVENT};
    record.Event.KeyEvent = (KEY_EVENT_RECORD){is_down, 1, toupper(letter), 0, {letter}, 0};
    DWORD written;
    return !WriteConsoleInputW(input, &record, 1, &written);
}

/* Windows runs the process's handlers on a new thread, and ends it when they return or after five seconds. */
static int close_window(DWORD pid) {
    HANDLE process = OpenProcess(PROCESS_ALL_ACCESS, FALSE, pid);
    void *run_handlers = GetProcAddress(GetModuleHandleA("kernelbase"), "CtrlRoutine");
    HANDLE thread = CreateRemoteThread(process, NULL, 0, run_handlers, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    if (!thread) return 1;
    WaitForSingleObject(thread, 5000);
    TerminateProcess(process, 1);
    return 0;
}

int main(int count, char **words) {
    DWORD pid = atoi(words[1]);
    return count == 3 ? close_window(pid) : send_key(pid, !strcmp(words[2], "down"), words[3][0]);
}
