/* Behaves as BIOPAC's mpdev.dll does at its C interface, and logs how it is called. */

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { SUCCESS = 1, INVPARA = 4, NOTCON = 5, READY = 6, BUSY = 9, NOACTCH = 10, INPUTS = 16 };

static const double *volts;
static int rows, columns, active[INPUTS], active_count;
static int connected, daemon_started, acquiring, failure_code;
static long values_given, receive_count;
static char log_text[4096], failing[64];

/* What the tests steer it with. */

void play(const double *samples, int row_count, int column_count) {
    volts = samples, rows = row_count, columns = column_count;
    connected = daemon_started = acquiring = active_count = 0;
    log_text[0] = failing[0] = 0;
}

void fail(const char *function, int code) {
    failure_code = code;
    snprintf(failing, sizeof failing, "%s", function);
}

const char *calls(void) { return log_text; }

static void note(const char *format, ...) {
    size_t used = strlen(log_text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(log_text + used, sizeof log_text - used, format, arguments);
    va_end(arguments);
}

#define MAY_FAIL if (!strcmp(failing, __func__)) return failure_code

/* The library's own functions. */

int connectMPDev(int type, int method, const char *serial) {
    note("connectMPDev %d %d %s\n", type, method, serial);
    MAY_FAIL;
    if (connected) return BUSY;
    connected = 1;
    return SUCCESS;
}

int setSampleRate(double ms_per_sample) {
    note("setSampleRate %g\n", ms_per_sample);
    MAY_FAIL;
    return connected ? SUCCESS : NOTCON;
}

int setAcqChannels(const int32_t *flags) {
    note("setAcqChannels ");
    active_count = 0;
    for (int input = 0; input < INPUTS; input++) {
        note("%d", flags[input]);
        if (flags[input]) active[active_count++] = input;
    }
    note("\n");
    return connected ? SUCCESS : NOTCON;
}

int startMPAcqDaemon(void) {
    note("startMPAcqDaemon\n");
    daemon_started = connected;
    return connected ? SUCCESS : NOTCON;
}

int startAcquisition(void) {
    note("startAcquisition\n");
    if (!active_count) return NOACTCH;
    acquiring = 1, values_given = 0;
    return SUCCESS;
}

/* Gives from one value to all that are wanted, so that frames are cut everywhere. */
int receiveMPData(double *buffer, uint32_t wanted, uint32_t *received) {
    *received = 0;
    MAY_FAIL;
    if (!wanted) return INVPARA;
    if (!acquiring || !daemon_started) return READY;
    uint32_t count = 1 + (receive_count++ * 7) % wanted;
    for (; *received < count && values_given < (long)rows * active_count; values_given++) {
        int input = active[values_given % active_count];
        double value = input < columns ? volts[values_given / active_count * columns + input] : 0;
        double code = value * 3276.8;
        code = code > 32767 ? 32767 : code < -32768 ? -32768 : code;
        buffer[(*received)++] = (long)(code + (code < 0 ? -0.5 : 0.5)) / 3276.8;
    }
    return SUCCESS;
}

int stopAcquisition(void) {
    note("stopAcquisition\n");
    acquiring = daemon_started = 0;
    return SUCCESS;
}

int disconnectMPDev(void) {
    note("disconnectMPDev\n");
    connected = 0;
    return SUCCESS;
}

int getMPDaemonLastError(void) { return SUCCESS; }
