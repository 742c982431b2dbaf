-- Exercises tables, strings, the compiler, coroutines and the collector. Nothing depends on the order of `pairs`.
math.randomseed(42)

local function digest(text)
  local hash = 0
  for i = 1, #text do
    hash = hash * 31 + text:byte(i)
  end
  return ("%d:%x"):format(#text, hash)
end

local words = {}
for i = 1, 100000 do
  local letters = {}
  for k = 1, math.random(2, 9) do
    letters[k] = math.random(97, 97 + math.random(25))
  end
  words[i] = string.char(table.unpack(letters))
end
local text = table.concat(words, " ")
print("case", digest(text:upper():reverse()), digest(text:gsub("(%a)(%a+)", "%2%1ay"):lower()))

local counts, distinct = {}, {}
for word in text:gmatch("%a+") do
  counts[word] = (counts[word] or 0) + 1
end
for word in pairs(counts) do
  distinct[#distinct + 1] = word
end
table.sort(distinct, function(a, b)
  return counts[a] > counts[b] or counts[a] == counts[b] and a < b
end)
print("frequencies", digest(table.concat(table.move(distinct, 1, #distinct, 4), ",")))

local packed = {}
for i = 1, 20000 do
  packed[i] = string.pack(">i7<ds2", i * -977, i / 7, words[i]) .. utf8.char(i + 200)
end
print("packing", digest(table.concat(packed)))

local total = 0
for i = 1, 3000 do
  local source = ("local s = 0 for k = 1, %d do s = s + math.sin(k) * %d end return s"):format(i % 300, i)
  total = total + assert(load(string.dump(assert(load(source)))))()
end
print("compiler", ("%a"):format(total))

local function tree(depth)
  return depth == 0 and { value = math.random(1000) } or { tree(depth - 1), tree(depth - 1) }
end
local function walk(node)
  if node.value then
    return coroutine.yield(node.value)
  end
  walk(node[1])
  walk(node[2])
end
for _, mode in ipairs({ "incremental", "generational" }) do
  collectgarbage(mode)
  local sum = 0
  for _ = 1, 10 do
    for value in coroutine.wrap(function() walk(tree(13)) end) do
      sum = sum * 3 + value
    end
  end
  print(mode, sum)
end
