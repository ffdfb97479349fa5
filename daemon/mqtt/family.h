/*
 * The way to a broker that listens on only one of the two IP versions of its name.
 *
 * Without blocking, libmosquitto tries only a name's first address, and it cannot be given another
 * because TLS checks the host that it was given. But it passes over those that do not suit the
 * local address.
 */
#ifndef MQTT_FAMILY_H
#define MQTT_FAMILY_H

/*
 * Returns the local address that rules out the IP version of the host's first address, or NULL if
 * the host has no other. Blocks while the name is resolved.
 */
const char *family_second_wildcard(const char *host);

#endif
