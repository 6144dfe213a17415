// The shop's own texts. The chat brings its own, and picks them by the page's `lang`. The Arabic is model-translated.
const TEXTS = {
  en: {
    title: "Tea shop",
    about:
      "An example of a site with an assistant on it. Ask it for a tea, to fill your basket, or to cancel an order.",
    signIn: (number) => `Sign in as customer ${number}`,
    ask: (tea) => `Ask about ${tea}`,
    howToBrew: (tea) => `How do I brew ${tea}?`,
    basket: "Basket:",
    empty: "empty",
    add: "Add to basket",
    orders: "Your orders",
    statuses: {},
    deliveryDay: "Delivery day",
    confirm: "Confirm",
    teas: {
      Sencha: ["Sencha", "Green, grassy and bright"],
      Assam: ["Assam", "Black, malty, good with milk"],
      Rooibos: ["Rooibos", "Sweet, with no caffeine"],
    },
    suggestions: ["Which tea is best in the evening?", "Put two packs of Sencha in my basket", "Where is my order?"],
    attributes: {
      heading: "Ask the shop",
      greeting: "Looking for a tea?",
      disclaimer: "An AI answers here, and it can be wrong.",
    },
    words: { "name.list_orders": "Looking up your orders", "name.mcp__shop__show_order": "Your order" },
  },
  ar: {
    title: "متجر الشاي",
    about: "مثال على موقع فيه مساعد. اسأله عن شاي يناسبك، أو اطلب منه ملء سلتك أو إلغاء طلب.",
    signIn: (number) => `الدخول بحساب العميل ${number}`,
    ask: (tea) => `اسأل عن ${tea}`,
    howToBrew: (tea) => `كيف أحضّر ${tea}؟`,
    basket: "السلة:",
    empty: "فارغة",
    add: "أضف إلى السلة",
    orders: "طلباتك",
    statuses: { sent: "تم الشحن", "being packed": "قيد التجهيز", cancelled: "ملغى" },
    deliveryDay: "يوم التوصيل",
    confirm: "تأكيد",
    teas: {
      Sencha: ["سينشا", "أخضر، عشبي ومنعش"],
      Assam: ["أسام", "أسود، غني، يناسب الحليب"],
      Rooibos: ["رويبوس", "حلو وخالٍ من الكافيين"],
    },
    suggestions: ["أي شاي يناسب المساء؟", "ضع علبتين من سينشا في سلتي", "أين طلبي؟"],
    attributes: {
      heading: "اسأل المتجر",
      greeting: "هل تبحث عن شاي؟",
      disclaimer: "يجيبك هنا ذكاء اصطناعي، وقد يخطئ.",
    },
    words: {
      "name.list_orders": "البحث في طلباتك",
      "name.mcp__shop__show_order": "طلبك",
      "name.cancel_order": "إلغاء الطلب",
      "name.order": "رقم الطلب",
      "name.add_to_basket": "الإضافة إلى السلة",
    },
  },
};

const asked = new URLSearchParams(location.search).get("lang") ?? sessionStorage.getItem("lang");
export const lang = asked === "ar" ? "ar" : "en";
export const texts = TEXTS[lang];
sessionStorage.setItem("lang", lang);
