/* The abbreviations of time zones that input may use, with the meanings PostgreSQL gives them. */
#include <stdlib.h>

#include "types/text.h"
#include "types/zone.h"

/* clang-format off */
#define FIXED(name, minutes) {(name), (minutes), false, NULL}
#define SUMMER(name, minutes) {(name), (minutes), true, NULL}
#define VARIES(name, minutes, zone) {(name), (minutes), false, (zone)}

/* In order of name. */
static const ZoneAbbreviation abbreviations[] = {
    SUMMER("ACDT", 630), SUMMER("ACSST", 630), FIXED("ACST", 570), FIXED("ACT", -300),
    FIXED("ACWST", 525), SUMMER("ADT", -180), SUMMER("AEDT", 660), SUMMER("AESST", 660),
    FIXED("AEST", 600), FIXED("AFT", 270), SUMMER("AKDT", -480), FIXED("AKST", -540),
    SUMMER("ALMST", 420), FIXED("ALMT", 360), VARIES("AMST", 240, "Asia/Yerevan"),
    FIXED("AMT", -240), VARIES("ANAST", 720, "Asia/Anadyr"), VARIES("ANAT", 720, "Asia/Anadyr"),
    VARIES("ARST", -180, "America/Argentina/Buenos_Aires"),
    VARIES("ART", -180, "America/Argentina/Buenos_Aires"), FIXED("AST", -240), SUMMER("AWSST", 540),
    FIXED("AWST", 480), SUMMER("AZOST", 0), FIXED("AZOT", -60), VARIES("AZST", 240, "Asia/Baku"),
    VARIES("AZT", 240, "Asia/Baku"), SUMMER("BDST", 120), FIXED("BDT", 360), FIXED("BNT", 480),
    FIXED("BORT", 480), FIXED("BOT", -240), FIXED("BRA", -180), SUMMER("BRST", -120),
    FIXED("BRT", -180), SUMMER("BST", 60), FIXED("BTT", 360), SUMMER("CADT", 630),
    FIXED("CAST", 570), FIXED("CCT", 480), SUMMER("CDT", -300), SUMMER("CEST", 120),
    FIXED("CET", 60), SUMMER("CETDST", 120), SUMMER("CHADT", 825), FIXED("CHAST", 765),
    FIXED("CHUT", 600), VARIES("CKT", -600, "Pacific/Rarotonga"), SUMMER("CLST", -180),
    VARIES("CLT", -180, "America/Santiago"), FIXED("COT", -300), FIXED("CST", -360),
    FIXED("CXT", 420), VARIES("DAVT", 420, "Antarctica/Davis"), FIXED("DDUT", 600),
    VARIES("EASST", -300, "Pacific/Easter"), VARIES("EAST", -300, "Pacific/Easter"),
    FIXED("EAT", 180), SUMMER("EDT", -240), SUMMER("EEST", 180), FIXED("EET", 120),
    SUMMER("EETDST", 180), SUMMER("EGST", 0), FIXED("EGT", -60), FIXED("EST", -300),
    FIXED("FET", 180), SUMMER("FJST", 780), FIXED("FJT", 720),
    VARIES("FKST", -180, "Atlantic/Stanley"), VARIES("FKT", -180, "Atlantic/Stanley"),
    SUMMER("FNST", -60), FIXED("FNT", -120), FIXED("GALT", -360), FIXED("GAMT", -540),
    VARIES("GEST", 240, "Asia/Tbilisi"), VARIES("GET", 240, "Asia/Tbilisi"), FIXED("GFT", -180),
    FIXED("GILT", 720), FIXED("GMT", 0), VARIES("GYT", -240, "America/Guyana"), FIXED("HKT", 480),
    FIXED("HST", -600), FIXED("ICT", 420), SUMMER("IDT", 180), VARIES("IOT", 360, "Indian/Chagos"),
    VARIES("IRKST", 480, "Asia/Irkutsk"), VARIES("IRKT", 480, "Asia/Irkutsk"), FIXED("IRT", 210),
    FIXED("IST", 120), FIXED("JAYT", 540), FIXED("JST", 540), SUMMER("KDT", 600),
    SUMMER("KGST", 360), VARIES("KGT", 360, "Asia/Bishkek"), VARIES("KOST", 660, "Pacific/Kosrae"),
    VARIES("KRAST", 420, "Asia/Krasnoyarsk"), VARIES("KRAT", 420, "Asia/Krasnoyarsk"),
    FIXED("KST", 540), VARIES("LHDT", 660, "Australia/Lord_Howe"), FIXED("LHST", 630),
    FIXED("LIGT", 600), VARIES("LINT", 840, "Pacific/Kiritimati"),
    VARIES("LKT", 330, "Asia/Colombo"), VARIES("MAGST", 660, "Asia/Magadan"),
    VARIES("MAGT", 660, "Asia/Magadan"), FIXED("MART", -570),
    VARIES("MAWT", 300, "Antarctica/Mawson"), SUMMER("MDT", -360), SUMMER("MEST", 120),
    SUMMER("MESZ", 120), FIXED("MET", 60), SUMMER("METDST", 120), FIXED("MEZ", 60),
    FIXED("MHT", 720), FIXED("MMT", 390), FIXED("MPT", 600), SUMMER("MSD", 240),
    VARIES("MSK", 180, "Europe/Moscow"), FIXED("MST", -420), SUMMER("MUST", 300), FIXED("MUT", 240),
    FIXED("MVT", 300), FIXED("MYT", 480), SUMMER("NDT", -150), FIXED("NFT", -210),
    VARIES("NOVST", 420, "Asia/Novosibirsk"), VARIES("NOVT", 420, "Asia/Novosibirsk"),
    FIXED("NPT", 345), FIXED("NST", -210), VARIES("NUT", -660, "Pacific/Niue"), SUMMER("NZDT", 780),
    FIXED("NZST", 720), FIXED("NZT", 720), VARIES("OMSST", 360, "Asia/Omsk"),
    VARIES("OMST", 360, "Asia/Omsk"), SUMMER("PDT", -420), FIXED("PET", -300),
    VARIES("PETST", 720, "Asia/Kamchatka"), VARIES("PETT", 720, "Asia/Kamchatka"),
    FIXED("PGT", 600), FIXED("PHT", 480), SUMMER("PKST", 360), FIXED("PKT", 300),
    SUMMER("PMDT", -120), FIXED("PMST", -180), FIXED("PONT", 660), FIXED("PST", -480),
    FIXED("PWT", 540), SUMMER("PYST", -180), VARIES("PYT", -180, "America/Asuncion"),
    FIXED("RET", 240), SUMMER("SADT", 630), FIXED("SAST", 120), FIXED("SCT", 240),
    VARIES("SGT", 480, "Asia/Singapore"), FIXED("TAHT", -600), FIXED("TFT", 300), FIXED("TJT", 300),
    VARIES("TKT", 780, "Pacific/Fakaofo"), VARIES("TMT", 300, "Asia/Ashgabat"), FIXED("TOT", 780),
    FIXED("TRUT", 600), FIXED("TVT", 720), FIXED("UCT", 0), SUMMER("ULAST", 540),
    VARIES("ULAT", 480, "Asia/Ulaanbaatar"), FIXED("UT", 0), FIXED("UTC", 0), SUMMER("UYST", -120),
    FIXED("UYT", -180), SUMMER("UZST", 360), FIXED("UZT", 300),
    VARIES("VET", -240, "America/Caracas"), VARIES("VLAST", 600, "Asia/Vladivostok"),
    VARIES("VLAT", 600, "Asia/Vladivostok"), VARIES("VOLT", 180, "Europe/Volgograd"),
    FIXED("VUT", 660), SUMMER("WADT", 480), FIXED("WAKT", 720), FIXED("WAST", 420),
    FIXED("WAT", 60), SUMMER("WDT", 540), FIXED("WET", 0), SUMMER("WETDST", 60), FIXED("WFT", 720),
    SUMMER("WGST", -120), FIXED("WGT", -180), FIXED("XJT", 360),
    VARIES("YAKST", 540, "Asia/Yakutsk"), VARIES("YAKT", 540, "Asia/Yakutsk"), FIXED("YAPT", 600),
    SUMMER("YEKST", 360), VARIES("YEKT", 300, "Asia/Yekaterinburg"), FIXED("Z", 0),
    FIXED("ZULU", 0),
};
/* clang-format on */

static int compare_name(const void *name, const void *abbreviation)
{
    return strcmp(name, ((const ZoneAbbreviation *)abbreviation)->name);
}

const ZoneAbbreviation *zone_abbreviation_find(Bytes name)
{
    char upper[8] = "";
    if (name.length >= sizeof upper)
        return NULL;
    for (size_t i = 0; i < name.length; i++)
        upper[i] = (char)ascii_upper(name.data[i]);
    return bsearch(upper, abbreviations, COUNT_OF(abbreviations), sizeof *abbreviations,
                   compare_name);
}

const ZoneAbbreviation *zone_abbreviation_at(int index)
{
    return (size_t)index < COUNT_OF(abbreviations) ? &abbreviations[index] : NULL;
}
