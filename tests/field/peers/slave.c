/* A libmodbus slave, written as its manual suggests.
 *
 *     slave rtu DEVICE UNIT RECOVERY    RECOVERY is 1 to flush the line after a bad frame
 *     slave tcp PORT
 *
 * It has 64 of everything. The even discrete inputs are on, and input register N holds N. It
 * prints each change of its first eight coils and its first holding register.
 */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 64 };

static void tell_outputs(const modbus_mapping_t *memory) {
    static int told_coils, told_register;
    int coils = modbus_get_byte_from_bits(memory->tab_bits, 0, 8);
    if (coils != told_coils || memory->tab_registers[0] != told_register) {
        told_coils = coils;
        told_register = memory->tab_registers[0];
        printf("%d %d\n", told_coils, told_register);
    }
}

int main(int count, char **words) {
    int serial = count == 5, listener = -1;
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    modbus_mapping_t *memory = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
    modbus_t *bus = serial ? modbus_new_rtu(words[2], 115200, 'N', 8, 1)
                           : modbus_new_tcp("127.0.0.1", atoi(words[2]));

    for (int number = 0; number < SIZE; number++) {
        memory->tab_input_bits[number] = number % 2 == 0;
        memory->tab_input_registers[number] = number;
    }
    if (serial) {
        modbus_set_slave(bus, atoi(words[3]));
        if (atoi(words[4])) modbus_set_error_recovery(bus, MODBUS_ERROR_RECOVERY_PROTOCOL);
    }
    if ((serial ? modbus_connect(bus) : (listener = modbus_tcp_listen(bus, 1))) < 0) return 1;
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("0 0");

    while (serial || modbus_tcp_accept(bus, &listener) >= 0) {
        int length;
        while ((length = modbus_receive(bus, request)) >= 0) {
            if (length > 0) modbus_reply(bus, request, length, memory);
            tell_outputs(memory);
        }
        if (!serial) modbus_close(bus);
        else if (errno == EIO || errno == ECONNRESET) break;
    }
    return 0;
}
