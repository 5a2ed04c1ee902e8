/* Stands in for Windows's ssh, which Wine lacks. It sends its last argument to the loopback port in SSH_BRIDGE as a
 * line, and then carries standard input and output there. The test joins that port to a real ssh. */

#include <stdlib.h>
#include <string.h>
#include <winsock2.h>

static SOCKET bridge;

static DWORD WINAPI carry_input(void *unused) {
    char bytes[4096];
    DWORD length;
    while (ReadFile(GetStdHandle(STD_INPUT_HANDLE), bytes, sizeof bytes, &length, NULL)) send(bridge, bytes, length, 0);
    ExitProcess(0);
}

int main(int count, char **words) {
    WSADATA about;
    WSAStartup(MAKEWORD(2, 2), &about);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(getenv("SSH_BRIDGE")))};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    bridge = socket(AF_INET, SOCK_STREAM, 0);
    if (!strcmp(words[1], "-G") || connect(bridge, (struct sockaddr *)&address, sizeof address)) return 255;
    send(bridge, words[count - 1], strlen(words[count - 1]), 0);
    send(bridge, "\n", 1, 0);
    CreateThread(NULL, 0, carry_input, NULL, 0, NULL);
    char bytes[4096];
    DWORD written;
    for (int length; (length = recv(bridge, bytes, sizeof bytes, 0)) > 0;) {
        WriteFile(GetStdHandle(STD_OUTPUT_HANDLE), bytes, length, &written, NULL);
    }
    return 0;
}
