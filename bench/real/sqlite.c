// Runs sqlite.sql on a database in memory, and prints every row.
#include <sqlite3.h>
#include <stdio.h>

static const char script[] = {
#embed "sqlite.sql" suffix(, 0)
};

static int print_row(void *stream, int columns, char **values, char **names) {
  for (int i = 0; i < columns; i++)
    fprintf(stream, "%s=%s ", names[i], values[i] ? values[i] : "null");
  fputc('\n', stream);
  return 0;
}

int main(void) {
  sqlite3 *database;
  if (sqlite3_open(":memory:", &database) ||
      sqlite3_exec(database, script, print_row, stdout, NULL)) {
    fprintf(stderr, "%s\n", sqlite3_errmsg(database));
    return 1;
  }
  return sqlite3_close(database);
}
