// Runs lua.lua in an interpreter with the standard libraries.
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>

static const char script[] = {
#embed "lua.lua" suffix(, 0)
};

int main(void) {
  lua_State *lua = luaL_newstate();
  luaL_openlibs(lua);
  if (luaL_dostring(lua, script)) {
    fprintf(stderr, "%s\n", lua_tostring(lua, -1));
    return 1;
  }
  lua_close(lua);
}
